"""From centrelines and surveys to homogeneous reaches."""
