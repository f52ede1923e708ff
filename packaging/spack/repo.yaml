repo:
  namespace: twinfleet
