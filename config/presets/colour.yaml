# A particle filter per face, weighted by colour histograms and refined three times within a frame.
# A detection must show skin. docs/methods/colour.md describes the method.
/**:
  ros__parameters:
    detector: cascade
    skin:
      min_share: 0.3
      white_balance: true
    scan:
      policy: periodic
      min_face: 24.0
      min_score: 0.8
      keep_score: 0.4
      cross_check: true
      interval: 0.5              # The paper tried 3.333. The service faces/scan is its key press.
      idle_interval: 0.2
      probe_interval: 0.1
      on_failure: false          # The probes look for a face that was just lost.
    cascade:
      scan_profiles: false
      probe_tilted: false
    filter:
      localiser: particles
      particles: 50
      dynamics: constant_velocity
      cues: [histogram]          # The paper's two wishes are [histogram, ncc, repulsion].
      resample_below: 1.0
      rounds: 3
      round_noise: 0.05          # Half of the paper's, as is constant_velocity.position.
      estimate: mean
      start: detection
      smoothing: 0.0
    constant_velocity:
      position: 0.1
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
      max_undetected: 3.0
      max_hidden: 0.25
    tracks:                      # The paper has no identities; these are the default's.
      confirmation: 0.0
      restore: signature
      keep_lost: 10.0
    recognition:
      model: none                # The paper has none.
