# A particle filter per face, weighted by colour histograms and refined three times within a frame.
# Scans are rare, and must find skin. docs/methods.md describes the method and its departures.
/**:
  ros__parameters:
    detector: cascade
    skin:
      min_share: 0.3
    scan:
      policy: periodic
      min_face: 20.0
      interval: 3.333            # 100 frames. The scan service stands for the key press.
      idle_interval: 0.2
      on_failure: true
    cascade:
      scan_profiles: false
      probe_tilted: false
    filter:
      localiser: particles
      particles: 100
      dynamics: constant_velocity
      cues: [histogram]          # The paper's two wishes are [histogram, ncc, repulsion].
      resample_below: 1.0
      rounds: 3
      round_noise: 0.1
      estimate: mean
      start: detection
      smoothing: 0.0
    constant_velocity:
      position: 0.2
      size: 0.0                  # The state is x, y. For x, y, w, h try 0.02, with the ncc cue.
    histogram:
      bins: 64
      sharpness: 16.0
    association:
      measure: iou
      min_overlap: 0.2
      restart: always
      duplicate_iou: 0.5
    loss:                        # The paper never ends a track.
      rule: confidence
      min_confidence: 0.3
      max_undetected: 10.1       # Three scans.
    tracks:
      confirmation: 0.0
      restore: overlap
      keep_lost: 3.333
