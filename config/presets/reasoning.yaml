# Mean shift between detections, with rules for isolated, grouped, lost and returning faces.
# docs/methods/reasoning.md describes the method.
/**:
  ros__parameters:
    detector: cascade
    scan:
      policy: periodic
      min_face: 28.0
      min_score: 0.9             # Three cascades on every frame find many chance faces.
      keep_score: 0.6
      cross_check: true
      interval: 0.0              # Every frame. Raise it to save most of the CPU.
      idle_interval: 0.0
      probe_interval: 0.001      # Every frame.
    cascade:
      profile: profileface
      scan_profiles: true
    filter:
      localiser: mean_shift
      smoothing: 0.0
    mean_shift:
      bins: 8
    association:
      measure: fraction
      min_overlap: 0.1           # The fractional overlap threshold.
      restart: isolated          # Colours are learned only from a one-to-one match.
      duplicate_iou: 0.5
    loss:
      rule: confidence
      min_confidence: 0.6        # The tracking confidence threshold.
      max_undetected: 3.333
      max_hidden: 0.25
    tracks:
      confirmation: 0.0
      group_overlap: 0.1
      restore: clusters
      restore_margin: 0.0
      keep_lost: 60.0            # How long a face stays in the passive set.
    clusters:
      side: 16
      initial_deviation: 0.06
      min_deviation: 0.04
      tolerance: 2.5
      max_violations: 0.12
      max_count: 16
    recognition:
      model: none                # The paper has none.
