"""The Modbus server that panels talk to."""
