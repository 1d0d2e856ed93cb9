"""The service process: a Modbus server for panels, the browser console and the history."""
