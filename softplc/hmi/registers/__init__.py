"""Where each tag stands in the Modbus tables, and its value as bytes."""
