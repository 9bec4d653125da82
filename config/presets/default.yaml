# One id per person at little CPU: the best parts of the five papers, with YuNet where its model is.
# The declared defaults are its values; this only names the parts. See docs/methods/default.md.
/**:
  ros__parameters:
    detector: auto
    scan:
      policy: budget
    filter:
      localiser: particles
      dynamics: flow
      cues: [colour, template, detector]  # The detector last: it looks where the others point.
    loss:
      rule: evidence
    tracks:
      restore: signature
