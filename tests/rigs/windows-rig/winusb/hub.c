// The root hub: what it has read of its one device, and its answers about it.
#include "model.h"

enum { CONFIGURATION = 1, MOST_ADDRESSES = 127 };

static USB_DEVICE_DESCRIPTOR device;
static UCHAR configuration[4096];
static ULONG configuration_length;

static BOOL get_descriptor(UCHAR type, void *buffer, USHORT size, ULONG *length)
{
    WINUSB_SETUP_PACKET setup = { ENDPOINT_IN, USB_REQUEST_GET_DESCRIPTOR, .Value = type << 8, .Length = size };
    return control(current_plugging(), setup, buffer, length);
}

BOOL enumerate_device(void)
{
    WINUSB_SETUP_PACKET configure = { 0, USB_REQUEST_SET_CONFIGURATION, .Value = CONFIGURATION };
    return get_descriptor(USB_DEVICE_DESCRIPTOR_TYPE, &device, sizeof device, NULL)
        && get_descriptor(USB_CONFIGURATION_DESCRIPTOR_TYPE, configuration, sizeof configuration, &configuration_length)
        && control(current_plugging(), configure, NULL, NULL);
}

const USB_ENDPOINT_DESCRIPTOR *find_endpoint(UCHAR interface_number, UCHAR setting, UCHAR index)
{
    bool is_in_setting = false;
    for (const UCHAR *at = configuration; at < configuration + configuration_length && at[0] > 0; at += at[0]) {
        const USB_INTERFACE_DESCRIPTOR *header = (const void *)at;
        if (header->bDescriptorType == USB_INTERFACE_DESCRIPTOR_TYPE)
            is_in_setting = header->bInterfaceNumber == interface_number && header->bAlternateSetting == setting;
        if (header->bDescriptorType == USB_ENDPOINT_DESCRIPTOR_TYPE && is_in_setting && index-- == 0) return (const void *)at;
    }
    return NULL;
}

static void describe_connection(USB_NODE_CONNECTION_INFORMATION_EX *connection)
{
    const unsigned plugging = current_plugging();
    if (!plugging) return;

    connection->ConnectionStatus = DeviceConnected;
    connection->DeviceDescriptor = device;
    connection->CurrentConfigurationValue = CONFIGURATION;
    connection->Speed = UsbFullSpeed;
    connection->DeviceAddress = 1 + plugging % (MOST_ADDRESSES - 1);
}

static BOOL pass_on(USB_DESCRIPTOR_REQUEST *request, DWORD *answered)
{
    WINUSB_SETUP_PACKET setup;
    memcpy(&setup, &request->SetupPacket, sizeof setup);
    if (!control(current_plugging(), setup, request->Data, answered)) return FALSE;
    *answered += offsetof(USB_DESCRIPTOR_REQUEST, Data);
    return TRUE;
}

// libusb gives one buffer for the question and the answer. It begins with the number of the port.
BOOL ask_hub(DWORD code, void *answer, DWORD size, DWORD *answered)
{
    if (code == IOCTL_USB_GET_DESCRIPTOR_FROM_NODE_CONNECTION) return pass_on(answer, answered);

    memset((ULONG *)answer + 1, 0, size - sizeof(ULONG));
    *answered = size;
    if (code == IOCTL_USB_GET_NODE_CONNECTION_INFORMATION_EX) describe_connection(answer);
    if (code == IOCTL_USB_GET_NODE_INFORMATION) ((USB_NODE_INFORMATION *)answer)->u.HubInformation.HubDescriptor.bNumberOfPorts = 1;
    return TRUE;
}
