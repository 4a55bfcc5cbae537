"""Active absorption: its model of the flume, its filters, and the measurements that check them."""
