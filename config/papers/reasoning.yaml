# The method of Guha et al., as they published it.
# It takes back what the preset adds. docs/methods.md says what no parameter takes back.
/**:
  ros__parameters:
    preset: reasoning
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
    loss:                        # Only its confidence ends a face.
      max_undetected: 1000000.0
      max_hidden: 1.0
    tracks:
      keep_lost: 1000000.0       # The passive set only grows.
    clusters:
      min_deviation: 0.0
      max_count: 1000
