extends: sinker_cnc
devices:
  changer: {profile: changer_io.yaml, host: 127.0.0.1, port: 15089}
blocks:
  changer: {type: changer.changer, device: changer}
plant:
  magazine: {type: changer.magazine, device: changer}
