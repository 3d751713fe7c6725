"""The host end of the serial link, written apart from the firmware end."""
