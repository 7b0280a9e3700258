/* A USB/IP server on loopback, for one device and one client at a time. It turns the client's commands into URBs. */
#pragma once
#include "urb.h"

/* What enumeration has read, for the server's list. Zeros follow the configuration's descriptors. */
typedef struct {
    uint8_t device[18];
    uint8_t configuration[1024];
} Descriptors;

/* Listens on the port that USBIP_PORT names, or else on a free one, and prints the address. */
void usbip_listen(void);

/* Waits for a connection or a message, and returns whether one has come. */
bool usbip_wait(int milliseconds);

/* Takes that connection or message. Returns false if the client has left. */
bool usbip_serve(const Descriptors *descriptors);

/* Tells the client that its URB is complete. */
void usbip_give_back(const Urb *urb);
