"""The C axis: a rotary table under the work, or a spindle that turns the electrode."""
