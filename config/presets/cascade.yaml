# A particle filter per face, weighted by how many stages of a Haar cascade each particle passes.
# Scans run only where something moved. docs/methods/cascade.md describes the method.
/**:
  ros__parameters:
    detector: cascade
    periphery: 0.0               # Try 0.2 where people can only come in from the sides.
    scan:
      policy: motion
      min_face: 20.0             # The cascade's own window.
      min_score: 0.8
      keep_score: 0.4
      cross_check: true
      interval: 0.2
    cascade:
      frontal: frontalface_alt2  # 20 stages on 20x20 pixels.
      profile: profileface
      scan_profiles: false
      probe_tilted: false
    filter:
      localiser: particles
      particles: 100
      dynamics: diffusion
      cues: [cascade]
      resample_below: 1.0        # Every cycle starts by resampling.
      max_steps: 6               # The same work in a second, down to 5 frames.
      smoothing: 0.0             # The paper's first suggestion; try 0.05.
    diffusion:
      position: 0.1
      size: 0.7                  # The paper's 0.25 cannot follow a face that walks closer.
      yaw: 1.0
      learn_velocity: false      # Its second suggestion.
    stage_odds:
      detection_rate: 0.999
      false_rate: 0.5
      prior: 0.625
    association:
      restart: never
    loss:
      rule: persistence
      min_confidence: 0.999
      patience: 3.333            # 100 frames.
      max_position_spread: 5.0
      max_size_spread: 3.0
      reference_face: 20.0       # The limits are pixels of that window.
      max_hidden: 0.25
      trials: 5
    tracks:                      # The paper has no rule for identities; these are the default's.
      confirmation: 0.0
      restore: signature
      keep_lost: 10.0
    recognition:
      model: none                # The paper has none.
