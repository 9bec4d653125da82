# A particle filter per object, weighted by a classifier's calibrated probability. With a model from
# `face-tracking train` it follows any class. docs/methods/classifier.md describes the method.
/**:
  ros__parameters:
    detector: classifier
    classifier:
      model: ""                  # Empty: faces, by the calibrated score of the stock cascade.
    scan:
      policy: periodic
      min_face: 24.0             # The side of a square as large as the smallest object.
      min_score: 0.8
      keep_score: 0.4
      cross_check: true
      interval: 0.5
      idle_interval: 0.2
      probe_interval: 0.25
      on_failure: true
    cascade:
      frontal: frontalface_alt2
      scan_profiles: false
    filter:
      localiser: particles
      particles: 200
      dynamics: autoregressive
      cues: [classifier]
      resample_below: 1.0        # Condensation resamples on every frame.
      max_steps: 6               # The same work in a second, down to 5 frames.
      rounds: 0
      estimate: mean
      start: scan
      smoothing: 0.0
    autoregressive:              # A model trained on tracks replaces the first three.
      inertia: 0.6
      position: 0.05
      size: 0.01
      jitter: 0.04
      carry: 0.2
      first_step: 0.05
    association:
      measure: iou
      min_overlap: 0.2
      restart: isolated
      duplicate_iou: 0.5
    loss:                        # The paper never ends a track.
      rule: persistence
      min_confidence: 0.9
      max_hidden: 0.25
      patience: 0.5
      max_position_spread: 1000.0
      max_size_spread: 1000.0
      trials: 5
    tracks:                      # The paper has no identities; these are the default's.
      confirmation: 0.0
      restore: signature
      keep_lost: 10.0
    recognition:
      model: none                # The paper has none.
