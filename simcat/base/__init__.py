"""What every room uses: arrays, the sphere, errors, limits, random streams, and running work on several cores."""
