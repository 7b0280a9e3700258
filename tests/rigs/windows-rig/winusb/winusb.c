// The functions of winusb.dll that libusb calls.
#include "model.h"

enum { TO_INTERFACE = 1, TO_ENDPOINT = 2 };

// What a WINUSB_INTERFACE_HANDLE points to.
struct claim {
    struct device_file file;
    UCHAR number;
    struct { bool ends_with_short_packet, clears_stalls; } policies[256];
    USHORT packet_sizes[256];    // of the pipes that libusb has asked about
};

// What a WINUSB_ISOCH_BUFFER_HANDLE points to.
struct isochronous_buffer {
    struct claim *claim;
    UCHAR pipe;
    UCHAR *bytes;
};

static BOOL make_claim(const struct device_file *file, UCHAR number, struct claim **claim)
{
    if (!file) return fail(ERROR_BAD_COMMAND);
    *claim = calloc(1, sizeof **claim);
    (*claim)->file = *file;
    (*claim)->number = number;
    return TRUE;
}

static BOOL WINAPI initialize(HANDLE file, struct claim **claim) { return make_claim(find_device_file(file), 0, claim); }

static BOOL WINAPI get_associated_interface(struct claim *first, UCHAR index, struct claim **claim)
{
    return make_claim(&first->file, index + 1, claim);
}

static BOOL WINAPI release(void *claim_or_buffer)
{
    free(claim_or_buffer);
    return TRUE;
}

static BOOL WINAPI select_setting(struct claim *claim, UCHAR setting)
{
    WINUSB_SETUP_PACKET setup = { TO_INTERFACE, USB_REQUEST_SET_INTERFACE, .Value = setting, .Index = claim->number };
    return control(claim->file.plugging, setup, NULL, NULL);
}

static BOOL WINAPI reset_pipe(struct claim *claim, UCHAR pipe)
{
    take_stall(pipe);
    WINUSB_SETUP_PACKET setup = { TO_ENDPOINT, USB_REQUEST_CLEAR_FEATURE, .Value = USB_FEATURE_ENDPOINT_STALL, .Index = pipe };
    return control(claim->file.plugging, setup, NULL, NULL);
}

static BOOL WINAPI abort_requests(struct claim *claim, UCHAR pipe)
{
    if (claim->file.plugging != current_plugging()) return fail(ERROR_BAD_COMMAND);
    abort_pipe(pipe);
    return TRUE;
}

// With no partial reads, there is never anything to flush.
static BOOL WINAPI flush_pipe(struct claim *claim, UCHAR pipe) { return TRUE; }

static BOOL WINAPI set_policy(struct claim *claim, UCHAR pipe, ULONG policy, ULONG size, const UCHAR *value)
{
    if (policy == SHORT_PACKET_TERMINATE) claim->policies[pipe].ends_with_short_packet = *value;
    if (policy == AUTO_CLEAR_STALL) claim->policies[pipe].clears_stalls = *value;
    return TRUE;
}

static BOOL begin(struct claim *claim, struct request request)
{
    request.plugging = claim->file.plugging;
    request.port = claim->file.port;
    request.key = claim->file.key;
    return submit(request);
}

static BOOL WINAPI control_transfer(
    struct claim *claim, WINUSB_SETUP_PACKET setup, void *buffer, ULONG length, ULONG *moved, OVERLAPPED *overlapped)
{
    const UCHAR direction = setup.RequestType & ENDPOINT_IN;
    struct request request = { .pipe = direction, .setup = setup, .buffer = buffer, .length = length, .overlapped = overlapped };
    return begin(claim, request);
}

static BOOL WINAPI read_pipe(struct claim *claim, UCHAR pipe, void *buffer, ULONG length, ULONG *moved, OVERLAPPED *overlapped)
{
    // WinUSB clears the stall before it fails the read. To the next read that is the same.
    if (claim->policies[pipe].clears_stalls && take_stall(pipe)) reset_pipe(claim, pipe);
    return begin(claim, (struct request){ .pipe = pipe, .buffer = buffer, .length = length, .overlapped = overlapped });
}

static BOOL WINAPI write_pipe(struct claim *claim, UCHAR pipe, void *buffer, ULONG length, ULONG *moved, OVERLAPPED *overlapped)
{
    struct request request = { .pipe = pipe, .buffer = buffer, .length = length, .overlapped = overlapped };
    request.ends_with_short_packet = claim->policies[pipe].ends_with_short_packet;
    return begin(claim, request);
}

static BOOL WINAPI query_pipe(struct claim *claim, UCHAR setting, UCHAR index, WINUSB_PIPE_INFORMATION_EX *pipe)
{
    const USB_ENDPOINT_DESCRIPTOR *endpoint = find_endpoint(claim->number, setting, index);
    if (!endpoint) return fail(ERROR_NO_MORE_ITEMS);

    pipe->PipeType = endpoint->bmAttributes & USB_ENDPOINT_TYPE_MASK;
    pipe->PipeId = endpoint->bEndpointAddress;
    pipe->MaximumPacketSize = endpoint->wMaxPacketSize;
    pipe->MaximumBytesPerInterval = endpoint->wMaxPacketSize;
    pipe->Interval = endpoint->bInterval;
    claim->packet_sizes[pipe->PipeId] = endpoint->wMaxPacketSize;
    return TRUE;
}

static BOOL WINAPI register_buffer(struct claim *claim, UCHAR pipe, UCHAR *bytes, ULONG length, struct isochronous_buffer **buffer)
{
    *buffer = malloc(sizeof **buffer);
    **buffer = (struct isochronous_buffer){ claim, pipe, bytes };
    return TRUE;
}

static BOOL WINAPI read_packets(struct isochronous_buffer *buffer, ULONG offset, ULONG length, BOOL continues, ULONG count,
    USBD_ISO_PACKET_DESCRIPTOR *packets, OVERLAPPED *overlapped)
{
    for (ULONG i = 0; i < count; i++)
        packets[i] = (USBD_ISO_PACKET_DESCRIPTOR){ .Offset = i * buffer->claim->packet_sizes[buffer->pipe] };

    struct request request = { .pipe = buffer->pipe, .buffer = buffer->bytes + offset, .length = length, .overlapped = overlapped };
    request.packets = packets;
    request.packet_count = count;
    return begin(buffer->claim, request);
}

static BOOL WINAPI not_modelled(void) { return fail(ERROR_NOT_SUPPORTED); }

const struct replacement winusb_functions[] = {
    { "WinUsb_Initialize", initialize },
    { "WinUsb_GetAssociatedInterface", get_associated_interface },
    { "WinUsb_Free", release },
    { "WinUsb_SetCurrentAlternateSetting", select_setting },
    { "WinUsb_ResetPipe", reset_pipe },
    { "WinUsb_AbortPipe", abort_requests },
    { "WinUsb_FlushPipe", flush_pipe },
    { "WinUsb_SetPipePolicy", set_policy },
    { "WinUsb_GetPipePolicy", not_modelled },
    { "WinUsb_ControlTransfer", control_transfer },
    { "WinUsb_ReadPipe", read_pipe },
    { "WinUsb_WritePipe", write_pipe },
    { "WinUsb_QueryPipeEx", query_pipe },
    { "WinUsb_RegisterIsochBuffer", register_buffer },
    { "WinUsb_UnregisterIsochBuffer", release },
    { "WinUsb_ReadIsochPipeAsap", read_packets },
    { "WinUsb_WriteIsochPipeAsap", not_modelled },
    { NULL },
};
