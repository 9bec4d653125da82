# The method of Boccignone et al., as they published it.
# It takes back what the preset adds. docs/methods.md says what no parameter takes back.
/**:
  ros__parameters:
    preset: cascade
    scan:
      min_score: 0.7             # One threshold, for new and known faces alike.
      keep_score: 1.0
      cross_check: false
      probe_interval: 0.0
      interval: 0.0              # Whenever something moves.
    cascade:                     # OpenCV's own: upright, square windows of some contrast.
      probe_tilted: false
      min_contrast: 10.0
      box_width: 1.0
      box_height: 1.0
    filter:
      max_steps: 1
    diffusion:
      size: 0.25
    association:
      duplicate_iou: 1.0
    loss:
      reference_face: 0.0        # The spreads are pixels at 320x240.
      max_hidden: 1.0
    tracks:
      restore: none
