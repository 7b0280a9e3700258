/* A full-speed bus with one device. It enumerates the device, and then runs the URBs of a USB/IP client. */
#include "usbip.h"
#include <stdio.h>
#include <string.h>

/* Firmware may need a few turns of its main loop to answer a packet, so the bus sleeps only after several idle polls. */
enum { IDLE_POLLS_BEFORE_SLEEP = 8, SLEEP_MILLISECONDS = 5 };
enum { SET_ADDRESS = 5, GET_DESCRIPTOR = 6, DEVICE_DESCRIPTOR = 1, CONFIGURATION_DESCRIPTOR = 2 };

static Descriptors descriptors;
static bool is_started;
static bool is_enumerating;
static int idle_polls;

static void request_descriptor(int type, int length) {
    uint8_t setup[SETUP_LENGTH] = {DIRECTION_IN, GET_DESCRIPTOR, 0, type, 0, 0, length & 0xFF, length >> 8};
    urb_submit(DIRECTION_IN, length, setup);
}

static void begin_enumeration(void) {
    while (pending_urbs) urb_free(pending_urbs);
    controller_reset();
    is_enumerating = true;

    uint8_t set_address[SETUP_LENGTH] = {0, SET_ADDRESS, 1};
    urb_submit(0, 0, set_address);
    request_descriptor(DEVICE_DESCRIPTOR, sizeof descriptors.device);
    request_descriptor(CONFIGURATION_DESCRIPTOR, sizeof descriptors.configuration - 1);
}

static void continue_enumeration(const Urb *completed) {
    int descriptor_type = completed->setup[3];
    if (descriptor_type == DEVICE_DESCRIPTOR) memcpy(descriptors.device, completed->data, completed->transferred);
    if (descriptor_type == CONFIGURATION_DESCRIPTOR) {
        memcpy(descriptors.configuration, completed->data, completed->transferred);
        is_enumerating = false;
    }
}

/* A complete URB still holds its pipe here, so the firmware runs between any two packets of a pipe. */
static void move_packets(void) {
    for (Urb *urb = pending_urbs; urb; urb = urb->next) {
        if (urb_is_next(urb) && urb_advance(urb)) idle_polls = 0;
    }
}

static void finish_urbs(void) {
    Urb *next;
    for (Urb *urb = pending_urbs; urb; urb = next) {
        next = urb->next;
        if (urb->stage != COMPLETE) continue;
        if (is_enumerating) continue_enumeration(urb);
        else usbip_give_back(urb);
        urb_free(urb);
    }
}

static void serve_client(void) {
    bool is_idle = idle_polls >= IDLE_POLLS_BEFORE_SLEEP;
    if (!is_idle) idle_polls++;
    if (!usbip_wait(is_idle ? SLEEP_MILLISECONDS : 0)) return;

    idle_polls = 0;
    if (!usbip_serve(&descriptors)) begin_enumeration();
}

static void start(void) {
    /* Tests read what the firmware prints, and then kill it. */
    setvbuf(stdout, NULL, _IONBF, 0);
    usbip_listen();
    begin_enumeration();
    is_started = true;
}

void bus_poll(void) {
    if (!is_started) {
        start();
        return;
    }

    move_packets();
    finish_urbs();
    if (!is_enumerating) serve_client();
}
