"""What optimising and evaluating share: a problem as arrays, and the passes over a grid."""
