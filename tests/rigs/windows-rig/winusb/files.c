// The files of the hub and of the device, as kernel32 gives them to libusb. An event stands in for each handle.
#include "model.h"

static SRWLOCK lock;
static struct device_file opened;
static HANDLE hub;
static BOOL is_held_elsewhere;

// Has another program hold the device open.
EXPORT void set_held_elsewhere(BOOL is_held) { is_held_elsewhere = is_held; }

const struct device_file *find_device_file(HANDLE handle)
{
    return opened.handle == handle && opened.plugging == current_plugging() ? &opened : NULL;
}

static HANDLE make_handle(void) { return CreateEventA(NULL, TRUE, TRUE, NULL); }

static HANDLE refuse(DWORD error)
{
    SetLastError(error);
    return INVALID_HANDLE_VALUE;
}

// WinUSB lets a device be open only once.
static HANDLE open_device(void)
{
    const unsigned plugging = current_plugging();
    if (!plugging) return refuse(ERROR_FILE_NOT_FOUND);
    if (is_held_elsewhere || opened.plugging == plugging) return refuse(ERROR_ACCESS_DENIED);
    opened = (struct device_file){ .handle = make_handle(), .plugging = plugging };
    return opened.handle;
}

// All who open the hub share one handle, which is never closed.
static HANDLE open_hub(void)
{
    if (!hub) hub = make_handle();
    return hub;
}

static HANDLE WINAPI create_file(const char *path, DWORD access, DWORD share, void *security, DWORD how, DWORD flags, HANDLE model)
{
    const bool is_hub = strstr(path, "USB#ROOT_HUB");
    if (!is_hub && !strstr(path, "USB#VID_")) return CreateFileA(path, access, share, security, how, flags, model);

    AcquireSRWLockExclusive(&lock);
    HANDLE handle = is_hub ? open_hub() : open_device();
    ReleaseSRWLockExclusive(&lock);
    return handle;
}

static BOOL WINAPI close_handle(HANDLE handle)
{
    if (handle == hub) return TRUE;

    AcquireSRWLockExclusive(&lock);
    if (handle == opened.handle) opened = (struct device_file){ 0 };
    ReleaseSRWLockExclusive(&lock);
    return CloseHandle(handle);
}

static HANDLE WINAPI create_completion_port(HANDLE file, HANDLE port, ULONG_PTR key, DWORD threads)
{
    if (file != opened.handle) return CreateIoCompletionPort(file, port, key, threads);
    opened.port = port;
    opened.key = key;
    return port;
}

static BOOL WINAPI cancel_io(HANDLE file, OVERLAPPED *overlapped) { return cancel(overlapped); }

static BOOL WINAPI io_control(HANDLE file, DWORD code, void *in, DWORD in_size, void *out, DWORD size, DWORD *done, OVERLAPPED *overlapped)
{
    if (file == hub) return ask_hub(code, out, size, done);
    return DeviceIoControl(file, code, in, in_size, out, size, done, overlapped);
}

const struct replacement file_functions[] = {
    { "CreateFileA", create_file },
    { "CloseHandle", close_handle },
    { "CreateIoCompletionPort", create_completion_port },
    { "CancelIoEx", cancel_io },
    { "DeviceIoControl", io_control },
    { NULL },
};
