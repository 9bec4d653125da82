# Histogram-assisted KLT, put right by a scan at regular intervals and after every failure.
# docs/methods/haklt.md describes the method.
/**:
  ros__parameters:
    detector: cascade
    scan:
      policy: periodic
      min_face: 24.0
      min_score: 0.8
      keep_score: 0.4
      cross_check: true
      interval: 1.666            # N1 = 50 frames.
      idle_interval: 0.0         # Every frame, while nobody is followed.
      probe_interval: 1.666      # With each scan, and not between.
      on_failure: true
    cascade:
      scan_profiles: false
    filter:
      localiser: klt
      smoothing: 0.0
    klt:
      grid: 7
      bins: 12
      max_error: 10.0            # T2
      max_distance: 0.5          # T3
    association:
      measure: iou
      min_overlap: 0.3           # T1
      restart: always
      duplicate_iou: 0.5
    loss:
      rule: confidence
      min_confidence: 0.001      # A failure has confidence 0.
      max_undetected: 5.0        # N3. The paper's 100 frames are 3.333.
    tracks:
      confirmation: 0.0
      restore: overlap
      keep_lost: 1.833           # N2 = 55 frames.
    recognition:
      model: none                # The paper has none.
