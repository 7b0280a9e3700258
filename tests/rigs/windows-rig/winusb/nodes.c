// What libusb needs of the device tree and Wine lacks. The nodes themselves are in the registry: a controller, its root hub, and the
// device. libusb sees the device's node only while the device is plugged in.
#include <initguid.h>
#include "model.h"
#include <setupapi.h>
#include <cfgmgr32.h>

enum { OTHER_NODE, HUB_NODE = 0x7001, DEVICE_NODE };

// Wine finds no interfaces of "all classes".
static HDEVINFO WINAPI get_class_devs(const GUID *class, const char *enumerator, HWND window, DWORD flags)
{
    if (class || !(flags & DIGCF_DEVICEINTERFACE)) return SetupDiGetClassDevsA(class, enumerator, window, flags);

    flags &= ~DIGCF_ALLCLASSES;
    HDEVINFO set = SetupDiGetClassDevsA(&GUID_DEVINTERFACE_USB_HUB, NULL, window, flags);
    SetupDiGetClassDevsExA(&GUID_DEVINTERFACE_USB_HOST_CONTROLLER, NULL, window, flags, set, NULL, NULL);
    return SetupDiGetClassDevsExA(&GUID_DEVINTERFACE_USB_DEVICE, NULL, window, flags, set, NULL, NULL);
}

static DEVINST identify(HDEVINFO set, SP_DEVINFO_DATA *node)
{
    char id[MAX_DEVICE_ID_LEN] = "";
    SetupDiGetDeviceInstanceIdA(set, node, id, sizeof id, NULL);
    if (strstr(id, "USB\\ROOT_HUB") == id) return HUB_NODE;
    if (strstr(id, "USB\\VID_") == id) return DEVICE_NODE;
    return OTHER_NODE;
}

// Wine numbers the nodes anew in each set, while libusb knows a node by its number.
static BOOL WINAPI enum_device_info(HDEVINFO set, DWORD wanted, SP_DEVINFO_DATA *node)
{
    DWORD present = 0;
    for (DWORD index = 0; SetupDiEnumDeviceInfo(set, index, node); index++) {
        node->DevInst = identify(set, node);
        if (node->DevInst == DEVICE_NODE && !current_plugging()) continue;
        if (present++ == wanted) return TRUE;
    }
    return FALSE;
}

static CONFIGRET WINAPI get_parent(DEVINST *parent, DEVINST node, ULONG flags)
{
    *parent = HUB_NODE;
    return node == DEVICE_NODE ? CR_SUCCESS : CR_NO_SUCH_DEVNODE;
}

// libusb asks only for the controller's.
static CONFIGRET WINAPI get_child(DEVINST *child, DEVINST controller, ULONG flags)
{
    *child = HUB_NODE;
    return CR_SUCCESS;
}

static BOOL give(const void *value, DWORD length, BYTE *buffer, DWORD size, DWORD *needed)
{
    if (needed) *needed = length;
    if (size < length) return fail(ERROR_INSUFFICIENT_BUFFER);
    memcpy(buffer, value, length);
    return TRUE;
}

static BOOL WINAPI get_property(HDEVINFO set, SP_DEVINFO_DATA *node, DWORD which, DWORD *type, BYTE *buffer, DWORD size, DWORD *needed)
{
    const DWORD installed = CM_INSTALL_STATE_INSTALLED;
    if (which == SPDRP_INSTALL_STATE) return give(&installed, sizeof installed, buffer, size, needed);
    if (which == SPDRP_ENUMERATOR_NAME) return give("USB", sizeof "USB", buffer, size, needed);
    return SetupDiGetDeviceRegistryPropertyA(set, node, which, type, buffer, size, needed);
}

const struct replacement node_functions[] = {
    { "SetupDiGetClassDevsA", get_class_devs },
    { "SetupDiEnumDeviceInfo", enum_device_info },
    { "SetupDiGetDeviceRegistryPropertyA", get_property },
    { "CM_Get_Parent", get_parent },
    { "CM_Get_Child", get_child },
    { NULL },
};
