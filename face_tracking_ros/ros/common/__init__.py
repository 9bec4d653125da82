"""What subscriptions, publishers and the links between the nodes all need."""
