using System.Runtime.InteropServices;

namespace LpcUsb.Transports.LibUsb;

/// <summary>
/// The part of libusb.h that we use. Its functions are stdcall on 32-bit Windows; elsewhere there is only one convention.
/// </summary>
internal sealed unsafe class LibUsbApi(LibraryLoader library)
{
    public readonly VersionQuery GetVersion = Bind<VersionQuery>(library, "libusb_get_version");
    public readonly CapabilityQuery HasCapability = Bind<CapabilityQuery>(library, "libusb_has_capability");
    public readonly Constructor Init = Bind<Constructor>(library, "libusb_init");
    public readonly Command Exit = Bind<Command>(library, "libusb_exit");
    public readonly ListQuery GetDeviceList = Bind<ListQuery>(library, "libusb_get_device_list");
    public readonly ListRelease FreeDeviceList = Bind<ListRelease>(library, "libusb_free_device_list");
    public readonly DescriptorQuery GetDeviceDescriptor = Bind<DescriptorQuery>(library, "libusb_get_device_descriptor");
    public readonly ConfigurationQuery GetConfigDescriptor = Bind<ConfigurationQuery>(library, "libusb_get_config_descriptor");
    public readonly Command FreeConfigDescriptor = Bind<Command>(library, "libusb_free_config_descriptor");
    public readonly ByteQuery GetBusNumber = Bind<ByteQuery>(library, "libusb_get_bus_number");
    public readonly ByteQuery GetDeviceAddress = Bind<ByteQuery>(library, "libusb_get_device_address");
    public readonly PortQuery GetPortNumbers = Bind<PortQuery>(library, "libusb_get_port_numbers");
    public readonly Call GetDeviceSpeed = Bind<Call>(library, "libusb_get_device_speed");
    public readonly Opener Open = Bind<Opener>(library, "libusb_open");
    public readonly Command Close = Bind<Command>(library, "libusb_close");
    public readonly NumberCall SetConfiguration = Bind<NumberCall>(library, "libusb_set_configuration");
    public readonly SettingCall SetInterfaceAltSetting = Bind<SettingCall>(library, "libusb_set_interface_alt_setting");
    public readonly NumberCall ClaimInterface = Bind<NumberCall>(library, "libusb_claim_interface");
    public readonly NumberCall ReleaseInterface = Bind<NumberCall>(library, "libusb_release_interface");
    public readonly EndpointCall ClearHalt = Bind<EndpointCall>(library, "libusb_clear_halt");
    public readonly Call ResetDevice = Bind<Call>(library, "libusb_reset_device");
    public readonly NumberCall KernelDriverActive = Bind<NumberCall>(library, "libusb_kernel_driver_active");
    public readonly NumberCall DetachKernelDriver = Bind<NumberCall>(library, "libusb_detach_kernel_driver");
    public readonly NumberCall AttachKernelDriver = Bind<NumberCall>(library, "libusb_attach_kernel_driver");
    public readonly TransferAllocator AllocTransfer = Bind<TransferAllocator>(library, "libusb_alloc_transfer");
    public readonly TransferRelease FreeTransfer = Bind<TransferRelease>(library, "libusb_free_transfer");
    public readonly TransferCall SubmitTransfer = Bind<TransferCall>(library, "libusb_submit_transfer");
    public readonly TransferCallWithErrno SubmitPackets = Bind<TransferCallWithErrno>(library, "libusb_submit_transfer");
    public readonly TransferCall CancelTransfer = Bind<TransferCall>(library, "libusb_cancel_transfer");
    public readonly EventWait HandleEventsCompleted = Bind<EventWait>(library, "libusb_handle_events_completed");
    public readonly TimedEventWait HandleEventsTimeoutCompleted = Bind<TimedEventWait>(library, "libusb_handle_events_timeout_completed");
    public readonly Call TryLockEvents = Bind<Call>(library, "libusb_try_lock_events");
    public readonly Command UnlockEvents = Bind<Command>(library, "libusb_unlock_events");
    public readonly Command InterruptEventHandler = Bind<Command>(library, "libusb_interrupt_event_handler");
    public readonly HotplugRegistration HotplugRegisterCallback = Bind<HotplugRegistration>(library, "libusb_hotplug_register_callback");
    public readonly HotplugRelease HotplugDeregisterCallback = Bind<HotplugRelease>(library, "libusb_hotplug_deregister_callback");

    // From 1.0.30 on.
    public readonly StringQuery? GetDeviceString = TryBind<StringQuery>(library, "libusb_get_device_string");
    public readonly EndpointSwitch? SetRawIo = TryBind<EndpointSwitch>(library, "libusb_endpoint_set_raw_io");
    public readonly EndpointCall? GetMaxRawIoTransferSize = TryBind<EndpointCall>(library, "libusb_get_max_raw_io_transfer_size");

    private static readonly object Gate = new();
    private static LibUsbApi? loaded;

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate ushort* VersionQuery();

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate int CapabilityQuery(uint capability);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate int Constructor(nint* context);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate void Command(nint target);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate nint ListQuery(nint context, nint** list);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate void ListRelease(nint* list, int unreference);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate int DescriptorQuery(nint device, ushort* descriptor);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate int ConfigurationQuery(nint device, byte index, nint* configuration);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate byte ByteQuery(nint device);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate int PortQuery(nint device, byte* ports, int length);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate int Call(nint target);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate int Opener(nint device, nint* handle);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate int NumberCall(nint handle, int number);

    [UnmanagedFunctionPointer(CallingConvention.Winapi, SetLastError = true)]
    public delegate int SettingCall(nint handle, int number, int setting);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate int EndpointCall(nint handle, byte endpoint);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate int EndpointSwitch(nint handle, byte endpoint, int isOn);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate int StringQuery(nint device, int type, byte* text, int length);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate LibUsbTransfer* TransferAllocator(int isochronousPackets);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate void TransferRelease(LibUsbTransfer* transfer);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate int TransferCall(LibUsbTransfer* transfer);

    [UnmanagedFunctionPointer(CallingConvention.Winapi, SetLastError = true)]
    public delegate int TransferCallWithErrno(LibUsbTransfer* transfer);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate int EventWait(nint context, int* completed);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate int TimedEventWait(nint context, long* timeval, int* completed);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate int HotplugRegistration(
        nint context, int events, int flags, int vendor, int product, int deviceClass, nint callback, nint userData, int* handle);

    [UnmanagedFunctionPointer(CallingConvention.Winapi)]
    public delegate void HotplugRelease(nint context, int handle);

    public string Path => library.Path;

    public Version Version => new(GetVersion()[0], GetVersion()[1], GetVersion()[2]);

    public bool HasRawIo => SetRawIo is not null && GetMaxRawIoTransferSize is not null;

    /// <summary>Loads the library on first use. A failure is not remembered, so installing libusb needs no restart.</summary>
    public static LibUsbApi Load()
    {
        lock (Gate)
        {
            return loaded ??= new LibUsbApi(LibraryLoader.Load());
        }
    }

    // Not function pointers: Mono calls those without telling its garbage collector, which then waits for as long as libusb does.
    private static T Bind<T>(LibraryLoader from, string name) => Marshal.GetDelegateForFunctionPointer<T>(from.Function(name));

    private static T? TryBind<T>(LibraryLoader from, string name)
        where T : Delegate => from.Find(name) == IntPtr.Zero ? null : Bind<T>(from, name);
}

/// <summary>struct libusb_transfer, which only libusb_alloc_transfer may make.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct LibUsbTransfer
{
    public nint DeviceHandle;
    public byte Flags;
    public byte Endpoint;
    public byte Type;
    public uint Timeout;
    public int Status;
    public int Length;
    public int ActualLength;
    public nint Callback;
    public nint UserData;
    public nint Buffer;
    public int IsochronousPacketCount;
}

/// <summary>enum libusb_error.</summary>
internal enum LibUsbError
{
    Success = 0,
    Io = -1,
    InvalidParameter = -2,
    Access = -3,
    NoDevice = -4,
    NotFound = -5,
    Busy = -6,
    Timeout = -7,
    Overflow = -8,
    Pipe = -9,
    Interrupted = -10,
    NoMemory = -11,
    NotSupported = -12,
    Other = -99,
}
