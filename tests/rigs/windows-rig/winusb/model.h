// A model of WinUSB with one device, on port 1 of a root hub, for an unchanged libusb-1.0.dll under Wine. See ../README.md.
#pragma once
#include <winsock2.h>
#include <windows.h>
#include <usbioctl.h>
#include <winusb.h>    // after usbioctl.h, whose LowSpeed it would redefine
#include <stdbool.h>

#define EXPORT __declspec(dllexport)

enum { ENDPOINT_IN = 0x80 };

static inline BOOL fail(DWORD error)
{
    SetLastError(error);
    return FALSE;
}

// imports.c: each part lists the functions that libusb gets in place of Wine's. A list ends with an empty entry.

struct replacement {
    const char *name;
    void *function;
};

extern const struct replacement node_functions[], file_functions[], winusb_functions[];

// link.c: the cable, which is a USB/IP connection.

struct request {
    unsigned plugging;    // to which it belongs; it is refused during any other
    UCHAR pipe;           // for a control transfer, the direction alone
    WINUSB_SETUP_PACKET setup;
    void *buffer;
    ULONG length;
    bool ends_with_short_packet;
    USBD_ISO_PACKET_DESCRIPTOR *packets;    // of an isochronous read
    ULONG packet_count;

    // The end sets the OVERLAPPED's event if it has one, and otherwise goes to this completion port.
    OVERLAPPED *overlapped;
    HANDLE port;
    ULONG_PTR key;
};

// Counts the times that the device has been plugged in, and is 0 while it is away.
EXPORT unsigned current_plugging(void);

// As an overlapped call of Windows: FALSE, with ERROR_IO_PENDING if it has begun.
BOOL submit(struct request request);
BOOL control(unsigned plugging, WINUSB_SETUP_PACKET setup, void *buffer, ULONG *moved);
BOOL cancel(OVERLAPPED *overlapped);
void abort_pipe(UCHAR pipe);

// Whether a request of this pipe has stalled since the last call.
bool take_stall(UCHAR pipe);

// files.c

struct device_file {
    HANDLE handle, port;
    ULONG_PTR key;
    unsigned plugging;
};

// NULL unless this is the device, opened during the current plugging.
const struct device_file *find_device_file(HANDLE handle);

// hub.c

BOOL ask_hub(DWORD code, void *answer, DWORD size, DWORD *answered);

// The descriptor of an endpoint in a setting of the configuration, by its place there; NULL past the last.
const USB_ENDPOINT_DESCRIPTOR *find_endpoint(UCHAR interface_number, UCHAR setting, UCHAR index);

// Reads the descriptors and selects the configuration, as Windows does when a device arrives.
BOOL enumerate_device(void);
