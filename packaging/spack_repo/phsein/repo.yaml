repo:
  namespace: phsein
  api: v2.0
