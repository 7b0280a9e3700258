/* The seam between the bus and an emulated device controller, which each USB stack has one of. */
#pragma once
#include <stdint.h>

enum { NAK = -1, STALL = -2 };
enum { DIRECTION_IN = 0x80, ENDPOINT_ADDRESSES = 256, SETUP_LENGTH = 8 };

/* The controller calls this from the firmware's main loop. It serves the client, and moves at most one packet on each pipe. */
void bus_poll(void);

/* The bus calls these. An address is an endpoint's number with its direction bit. */
void controller_reset(void);
void controller_setup(const uint8_t *setup);
int controller_packet_size(int address);

/* Each returns the length of the packet, NAK or STALL. */
int controller_in(int address, uint8_t *packet);
int controller_out(int address, const uint8_t *packet, int length);
