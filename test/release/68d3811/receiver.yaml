/**:
  ros__parameters:
    format_version: 1
    receiver:
      array: mikrotik_wap60g
      array_phases_deg: "0 -132 144 135 57 93 -9 24 -33 108 63 132 75 144 30 -171 75 -30 -126 -78 138 171 12 0 -9 -90 126 120 18 6"
      field_of_view_deg: 90.0
      source: udp
      range_offset: 276.9
