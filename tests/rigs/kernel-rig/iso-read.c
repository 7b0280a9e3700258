/* iso-read VID PID INTERFACE SETTING ENDPOINT SIZE PACKETS: reads an isochronous endpoint with libusb, and prints a line for each
 * packet: its status and its bytes. PACKETS is a multiple of 10, and all the transfers are queued at once. */
#include <libusb-1.0/libusb.h>
#include <stdio.h>
#include <stdlib.h>

enum { PER_TRANSFER = 10, TIMEOUT_MS = 60000 };
static int pending, failed;

static void print_packets(struct libusb_transfer *transfer) {
    failed |= transfer->status != LIBUSB_TRANSFER_COMPLETED;
    for (int i = 0; i < transfer->num_iso_packets; i++) {
        const unsigned char *data = libusb_get_iso_packet_buffer_simple(transfer, i);
        printf("%d:", transfer->iso_packet_desc[i].status);
        for (unsigned at = 0; at < transfer->iso_packet_desc[i].actual_length; at++) printf(" %02X", data[at]);
        putchar('\n');
    }
    pending--;
}

static void check(int result, const char *what) {
    if (result >= 0) return;
    fprintf(stderr, "%s: %s\n", what, libusb_error_name(result));
    exit(1);
}

int main(int count, char **arguments) {
    enum { VID = 1, PID, INTERFACE, SETTING, ENDPOINT, SIZE, PACKETS, ARGUMENTS };
    long given[ARGUMENTS];
    check(count == ARGUMENTS ? 0 : LIBUSB_ERROR_INVALID_PARAM, "arguments");
    for (int i = VID; i < ARGUMENTS; i++) given[i] = strtol(arguments[i], NULL, 0);

    check(libusb_init(NULL), "init");
    libusb_device_handle *device = libusb_open_device_with_vid_pid(NULL, given[VID], given[PID]);
    check(device ? 0 : LIBUSB_ERROR_NOT_FOUND, "open");
    check(libusb_claim_interface(device, given[INTERFACE]), "claim");
    check(libusb_set_interface_alt_setting(device, given[INTERFACE], given[SETTING]), "select");
    for (; pending < given[PACKETS] / PER_TRANSFER; pending++) {
        struct libusb_transfer *transfer = libusb_alloc_transfer(PER_TRANSFER);
        int length = PER_TRANSFER * given[SIZE];
        libusb_fill_iso_transfer(transfer, device, given[ENDPOINT], malloc(length), length, PER_TRANSFER, print_packets, NULL, TIMEOUT_MS);
        libusb_set_iso_packet_lengths(transfer, given[SIZE]);
        check(libusb_submit_transfer(transfer), "submit");
    }
    while (pending) check(libusb_handle_events(NULL), "events");
    libusb_release_interface(device, given[INTERFACE]);
    libusb_close(device);
    return failed;
}
