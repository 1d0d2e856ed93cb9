extends: reference_drive
channels:
  inputs:
    feedback: {doc: From the motor's encoder}
