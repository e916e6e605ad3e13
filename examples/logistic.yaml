# Logistic regression with an l1 budget on the weights, and a first weight that is at least the
# second. The ten samples are made up.
#   pipg solve examples/logistic.yaml
kind: conic
variables: [w1, w2, w3, bias]
f:
  terms:
    # Each row is -label * [features, 1], so that its loss is log(1 + exp(-label * score)).
    - logistic:
        A:
          - [-0.9, -1.8,  0.3, -1]
          - [-1.4, -0.7, -0.5, -1]
          - [ 0.3, -1.6,  0.8, -1]
          - [-0.6, -1.1, -1.2, -1]
          - [ 0.5,  0.4,  0.1, -1]
          - [-0.8, -1.3,  0.6,  1]
          - [ 0.2, -0.9, -0.4,  1]
          - [-1.1, -1.5, -0.9,  1]
          - [ 0.7,  0.6,  0.2,  1]
          - [-0.3, -0.8,  1.0,  1]
H: [[1, -1, 0, 0]]  # w1 - w2 >= 0
g: [0]
K: [{nonnegative: 1}]
D:
  - l1_ball: {dim: 3, radius: 1}
  - free: 1
