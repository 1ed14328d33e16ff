repo:
  namespace: vlamma
