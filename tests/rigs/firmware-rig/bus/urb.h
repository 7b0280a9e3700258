/* The host's transfers, and how each is cut into packets. */
#pragma once
#include "controller.h"
#include <stdbool.h>

typedef enum { SETUP_STAGE, DATA_STAGE, STATUS_STAGE, COMPLETE } Stage;

typedef struct Urb {
    struct Urb *next;
    uint32_t sequence_number;
    int address;
    int length;
    int transferred;
    int status; /* 0 or a negative errno, as in Linux */
    bool wants_zero_packet;
    Stage stage;
    uint8_t setup[SETUP_LENGTH];
    uint8_t data[];
} Urb;

/* The URBs that are pending, oldest first. */
extern Urb *pending_urbs;

Urb *urb_submit(int address, int length, const uint8_t *setup);
void urb_free(Urb *urb);
bool urb_is_in(const Urb *urb);

/* Whether no older URB is pending on the same pipe. */
bool urb_is_next(const Urb *urb);

/* Offers the device one packet. Returns false if it answered NAK. */
bool urb_advance(Urb *urb);
