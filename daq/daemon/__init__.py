"""The running station: acquisition, store, publisher and page put together."""
