using LpcUsb.Descriptors;
using LpcUsb.Urbs;
using static LpcUsb.Urbs.DfuRequests;

namespace LpcUsb.Transports.Virtual;

/// <summary>
/// A clone's DFU interface: the state machine of DFU 1.1 appendix A, over a memory for each setting that outlasts a restart. It is
/// as strict as the specification, so a status request before the poll time is over is an error.
/// </summary>
internal class DfuFirmware(DfuFunction function)
{
    private const int PacedPollMilliseconds = 5;

    private readonly Dictionary<byte, VirtualMemory> memories = [];
    private byte code;
    private long busyUntil;
    private long position;
    private bool hasManifested;

    // The block that the next status request carries out.
    private (ushort Number, byte[] Data)? pending;

    protected DfuFunction Function => function;

    protected DfuState State { get; set; } = FirstState(function);

    public static DfuFirmware For(DfuFunction function) =>
        function is { IsDfuSe: true, DeclaresBootLoader: true } ? new DfuSeFirmware(function) : new DfuFirmware(function);

    public virtual void Restart()
    {
        State = FirstState(function);
        code = DfuStatus.Ok;
        hasManifested = false;
    }

    /// <summary>A bus reset leads from the application to the boot loader after a detach, and back if there is a whole image.</summary>
    public virtual void OnBusReset(VirtualDevice device)
    {
        var isIntact = State is DfuState.Idle or DfuState.UploadIdle or DfuState.Error && device.Successor is not null;
        if (State == DfuState.AppDetach || hasManifested || isIntact)
        {
            device.UnplugAfterThisPacket(TimeSpan.Zero);
        }
    }

    /// <summary>Null stalls.</summary>
    public byte[]? Answer(VirtualDevice device, InterfaceDescriptor setting, SetupPacket setup, byte[] data)
    {
        var fits = setup.Length <= function.TransferSize;
        switch (setup.RequestTypeByte, setup.Request, State)
        {
            case (0xA1, GetStatus, _):
                return Poll(device, setting)?.ToBytes();
            case (0xA1, GetState, _):
                return [(byte)State];
            case (0x21, Detach, DfuState.AppIdle or DfuState.AppDetach):
                State = DfuState.AppDetach;
                LeaveIfAble(device);
                return [];
            case (0x21, ClearStatus, DfuState.Error):
            case (0x21, Abort, DfuState.Idle or DfuState.DownloadIdle or DfuState.UploadIdle):
                State = DfuState.Idle;
                code = DfuStatus.Ok;
                return [];
            case (0x21, Download, DfuState.Idle or DfuState.DownloadIdle) when function.CanDownload && fits && data.Length > 0:
                BeginTransfer();
                pending = (setup.Value, [.. data]);
                hasManifested = false;
                State = DfuState.DownloadSync;
                return [];
            case (0x21, Download, _) when data.Length == 0 && MayEndDownload():
                hasManifested = false;
                State = DfuState.ManifestSync;
                return [];
            case (0xA1, Upload, DfuState.Idle or DfuState.UploadIdle) when function.CanUpload && fits:
                BeginTransfer();
                return Read(device, setting, setup.Value, setup.Length);
            default:
                return Fail(DfuStatus.Unexpected);
        }
    }

    protected VirtualMemory MemoryOf(InterfaceDescriptor setting) =>
        memories.TryGetValue(setting.AlternateSetting, out var memory) ? memory : memories[setting.AlternateSetting] = new();

    /// <summary>Returns the stall.</summary>
    protected byte[]? Fail(byte status)
    {
        if (State >= DfuState.Idle && State != DfuState.Error)
        {
            State = DfuState.Error;
            code = status;
        }

        return null;
    }

    protected virtual bool MayEndDownload() => State == DfuState.DownloadIdle;

    /// <summary>Carries a block out, and returns the status.</summary>
    protected virtual byte Write(VirtualDevice device, InterfaceDescriptor setting, ushort block, byte[] data)
    {
        var memory = MemoryOf(setting);
        if (position + data.Length > VirtualMemory.MostBytes)
        {
            return DfuStatus.WrongAddress;
        }

        memory.Write(position, data, isFlash: false);
        position += data.Length;
        memory.Length = position;
        return DfuStatus.Ok;
    }

    protected virtual byte[]? Read(VirtualDevice device, InterfaceDescriptor setting, ushort block, int length)
    {
        var memory = MemoryOf(setting);
        var data = memory.Read(position, (int)Math.Max(0, Math.Min(length, memory.Length - position)));
        position += data.Length;
        State = data.Length < length ? DfuState.Idle : DfuState.UploadIdle;
        return data;
    }

    protected virtual void Manifest(VirtualDevice device)
    {
        if (!function.IsManifestationTolerant)
        {
            LeaveIfAble(device);
        }
    }

    private static DfuState FirstState(DfuFunction function) => function.DeclaresBootLoader ? DfuState.Idle : DfuState.AppIdle;

    private void BeginTransfer()
    {
        if (State == DfuState.Idle)
        {
            position = 0;
        }
    }

    private void LeaveIfAble(VirtualDevice device)
    {
        if (function.WillDetach)
        {
            device.UnplugAfterThisPacket(TimeSpan.Zero);
        }
    }

    private DfuStatus? Poll(VirtualDevice device, InterfaceDescriptor setting)
    {
        var pause = device.IsPaced ? PacedPollMilliseconds : 0;
        switch (State)
        {
            case DfuState.DownloadBusy or DfuState.Manifest when Clock.Now < busyUntil:
                Fail(DfuStatus.Unexpected);
                return null;
            case DfuState.DownloadSync:
                var (number, data) = pending!.Value;
                code = Write(device, setting, number, data);
                return Begin(DfuState.DownloadBusy, pause);
            case DfuState.DownloadBusy:
                State = code == DfuStatus.Ok ? DfuState.DownloadIdle : DfuState.Error;
                break;
            case DfuState.ManifestSync:
                hasManifested = true;
                Manifest(device);
                return Begin(DfuState.Manifest, pause);
            case DfuState.Manifest:
                State = function.IsManifestationTolerant ? DfuState.Idle : DfuState.ManifestWaitReset;
                break;
        }

        return new(code, 0, State);
    }

    // A failure shows only when the work is over.
    private DfuStatus Begin(DfuState work, int milliseconds)
    {
        State = work;
        busyUntil = Clock.After(milliseconds);
        return new(DfuStatus.Ok, milliseconds, work);
    }
}
