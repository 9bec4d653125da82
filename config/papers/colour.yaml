# Brocklehurst's method, as the report has it.
# It takes back what the preset adds. docs/methods.md says what no parameter takes back.
/**:
  ros__parameters:
    preset: colour
    scan:
      min_score: 0.7             # One threshold, for new and known faces alike.
      keep_score: 1.0
      cross_check: false
      probe_interval: 0.0
      interval: 1000000.0        # It detects once: here, as soon as there is a face.
      idle_interval: 0.2
      on_failure: false
    cascade:                     # OpenCV's own: upright, square windows of some contrast.
      probe_tilted: false
      min_contrast: 10.0
      box_width: 1.0
      box_height: 1.0
    skin:
      white_balance: false
    filter:
      round_noise: 0.1
    constant_velocity:
      position: 0.2
    association:
      duplicate_iou: 1.0
    loss:                        # A track never ends.
      rule: confidence
      min_confidence: 0.0
      max_undetected: 1000000.0
      max_hidden: 1.0
    tracks:
      restore: none
