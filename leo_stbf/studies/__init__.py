"""Questions put to the lower layers. A study returns data and draws nothing."""
