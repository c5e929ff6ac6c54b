/**:
  ros__parameters:
    format_version: 1
    receiver:
      aoa_sign: 1.0
      aoa_zero: 0.0
      aoa_sigma: 0.02
      snr_offset_db: 1.0
