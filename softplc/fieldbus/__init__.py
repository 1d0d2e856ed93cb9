"""The Modbus master: device profiles, register codecs and links."""
