"""What people see of a running machine: the Modbus server, the console and the history."""
