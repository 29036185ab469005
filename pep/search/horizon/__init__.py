"""The worst case of a measure after N steps, from both sides."""
