# The method of Lan et al., as they published it.
# It takes back what the preset adds. docs/methods.md says what no parameter takes back.
/**:
  ros__parameters:
    preset: haklt
    scan:
      min_score: 0.7             # One threshold, for new and known faces alike.
      keep_score: 1.0
      cross_check: false
      probe_interval: 0.0
    cascade:                     # OpenCV's own: upright, square windows of some contrast.
      probe_tilted: false
      min_contrast: 10.0
      box_width: 1.0
      box_height: 1.0
    association:
      duplicate_iou: 1.0
    loss:
      max_undetected: 3.333      # N3 = 100 frames.
