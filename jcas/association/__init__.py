"""From the echoes of each frame to tracks with lasting identities."""
