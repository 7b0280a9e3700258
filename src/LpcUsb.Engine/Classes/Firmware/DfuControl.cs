using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Classes.Firmware;

/// <summary>The requests of one DFU interface, with its poll times kept and its refusals explained.</summary>
internal sealed class DfuControl(UsbDevice device, DeviceSession session, DfuFunction function, int timeoutMilliseconds)
{
    /// <summary>No chip needs this long, even to erase all of its memory.</summary>
    public const int LongestPollMilliseconds = 300_000;

    // Some of ST's boot loaders announce too short a time, and stall a request that comes while they work.
    private const int MostStallsWhileBusy = 3;
    private const int DiagnosisMilliseconds = 1000;

    // Nothing has been sent since the last status, which saves asking again.
    private bool isStatusFresh;

    public UsbDevice Device => device;

    public DfuFunction Function => function;

    /// <summary>The largest block that the system can carry.</summary>
    public int BlockSize => Math.Min((int)function.TransferSize, ControlPipe.LongestData);

    public DfuStatus? LastStatus { get; private set; }

    /// <inheritdoc cref="BootLoader.State"/>
    public string StateClause => LastStatus is { } status ? $", in {status.StateName}" : "";

    /// <summary>Whether the last block that it took was data, and not a command of DfuSe's.</summary>
    public bool HasBegunBlock { get; private set; }

    public bool IsGone => session.Stack.IsGone;

    /// <summary>Null if the device has no DFU interface.</summary>
    public static DfuControl? Find(UsbDevice device, int timeoutMilliseconds, CallContext call)
    {
        var session = device.OpenSession(call);
        session.Configurator.EnsureConfigured(call);
        return DfuFunction.AllIn(session.Configurator.GetActiveConfiguration(call)) is [var function, ..]
            ? new(device, session, function, timeoutMilliseconds)
            : null;
    }

    /// <summary>An application need not answer DFU_GETSTATUS. A boot loader that is not tolerant may be waiting for a reset.</summary>
    public bool IsBootLoader(CallContext call)
    {
        var mustAsk = !function.DeclaresBootLoader || function is { IsManifestationTolerant: false, IsDfuSe: false };
        isStatusFresh = mustAsk && TryGetStatus(call) is not null;
        return function.DeclaresBootLoader || LastStatus?.State >= DfuState.Idle;
    }

    /// <summary>Null if it has none. Nearly all are in English, so the list of languages is asked for only if that fails.</summary>
    public string? ReadString(byte index, CallContext call)
    {
        var reader = new DescriptorReader(session, call);
        var inEnglish = reader.ReadStrings([index], DescriptorStore.English).Values.FirstOrDefault();
        return inEnglish ?? reader.ReadStrings([index]).Values.FirstOrDefault();
    }

    /// <summary>Where there are several, it is always selected: an earlier program may have left the device in another.</summary>
    public void Select(byte setting, CallContext call)
    {
        isStatusFresh &= function.Settings.Count == 1;
        session.Configurator.SelectInterface(function.Number, setting, force: function.Settings.Count > 1, call);
    }

    /// <summary>Brings it to dfuIDLE from whatever an earlier run has left.</summary>
    public void Recover(CallContext call)
    {
        for (var attempt = 0; attempt < 3; attempt++)
        {
            // One that is still busy may stall the request, and then has an error to clear.
            var known = isStatusFresh ? LastStatus : TryGetStatus(call);
            isStatusFresh = false;
            var status = AwaitRest(known ?? GetStatus(call), call);
            if (status is { State: DfuState.Idle, IsFailure: false })
            {
                return;
            }

            Send(status.IsFailure ? DfuRequests.ClearStatus : DfuRequests.Abort, 0, [], call);
        }

        throw new UsbException(UsbError.IoError,
            $"{device.Label} does not return to dfuIDLE; its status is {LastStatus?.CodeName}. Switch it off and on again.");
    }

    public void Abort(CallContext call) => Explained("DFU_ABORT", () => Send(DfuRequests.Abort, 0, [], call), call);

    /// <summary>Sends a block, and returns when the device has dealt with it.</summary>
    /// <param name="block">Its number.</param>
    /// <param name="data">Its bytes.</param>
    /// <param name="what">For an error, such as "block 3".</param>
    /// <param name="call">The caller.</param>
    public void Download(ushort block, byte[] data, string what, CallContext call)
    {
        HasBegunBlock = false;
        Explained(what, () => Send(DfuRequests.Download, block, data, call), call);
        HasBegunBlock = block >= DfuRequests.FirstDataBlock;
        var status = AwaitRest(Explained(what, () => GetStatus(call), call), call);
        if (status.IsFailure)
        {
            throw Refusal(UsbError.IoError, what, status, call);
        }

        if (status.State != DfuState.DownloadIdle)
        {
            throw new UsbException(UsbError.IoError,
                $"{device.Label} went to {status.StateName} after {what}, so it may have dropped that. Check the boot loader.");
        }
    }

    /// <summary>Ends a download. A boot loader that is not tolerant may leave or fall silent as soon as it has that news.</summary>
    public void Manifest(ushort block, bool isTolerant, CallContext call)
    {
        const string what = "the end of the image";
        Explained(what, () => Send(DfuRequests.Download, block, [], call), call);
        DfuStatus status;
        try
        {
            status = AwaitRest(GetStatus(call), call, endsAtManifest: !isTolerant);
        }
        catch (UsbException failure) when (!isTolerant && IsSilence(failure))
        {
            return;
        }
        catch (UsbException failure) when (failure.Error == UsbError.DeviceGone)
        {
            call.Warn($"{device.Label} left after the end of the image, before it had said whether that is good.");
            return;
        }

        if (status.IsFailure)
        {
            throw Refusal(UsbError.IoError, what, status, call);
        }
    }

    public byte[] Upload(ushort block, int length, string what, CallContext call) =>
        Explained(what, () => Transfer(new(0xA1, DfuRequests.Upload, block, function.Number, (ushort)length), null, call), call);

    /// <summary>False if it refuses. One that leaves at once may not finish the request, which counts as taken.</summary>
    public bool Detach(CallContext call)
    {
        const ushort usualMilliseconds = 1000;
        try
        {
            Send(DfuRequests.Detach, Math.Min(function.DetachMilliseconds, usualMilliseconds), [], call);
            return true;
        }
        catch (UsbException failure) when (failure.Error is UsbError.Stall or UsbError.DeviceGone or UsbError.IoError)
        {
            return failure.Error != UsbError.Stall;
        }
    }

    /// <summary>A device that restarts at the reset makes it fail, in a way that differs between systems.</summary>
    public void ResetBus(CallContext call)
    {
        try
        {
            session.Configurator.ResetDevice(call);
        }
        catch (UsbException failure) when (failure.Error is UsbError.DeviceGone or UsbError.IoError or UsbError.NotSupported)
        {
        }
    }

    /// <summary>Null if it refuses or does not answer.</summary>
    public DfuStatus? TryGetStatus(CallContext call)
    {
        try
        {
            return GetStatus(call, DiagnosisMilliseconds);
        }
        catch (UsbException failure) when (failure.Error is UsbError.Stall or UsbError.Timeout or UsbError.IoError)
        {
            return null;
        }
    }

    private static void Pause(DfuStatus status, CallContext call)
    {
        if (status.PollMilliseconds > 0)
        {
            call.Sleep(status.PollMilliseconds);
        }
    }

    private static bool IsSilence(UsbException failure) =>
        failure.Error is UsbError.DeviceGone or UsbError.IoError or UsbError.Stall or UsbError.Timeout;

    private DfuStatus GetStatus(CallContext call, int? timeout = null)
    {
        var answer = Transfer(new(0xA1, DfuRequests.GetStatus, 0, function.Number, DfuStatus.Size), null, call, timeout);
        LastStatus = answer.Length == DfuStatus.Size ? DfuStatus.Parse(answer) : throw new UsbException(UsbError.IoError,
            $"{device.Label} answered DFU_GETSTATUS with {answer.Length} bytes, and not {DfuStatus.Size}. Correct the boot loader.");
        return LastStatus.Value;
    }

    // It may stay busy for the time that it first announces, and the timeout on top.
    private DfuStatus AwaitRest(DfuStatus first, CallContext call, bool endsAtManifest = false)
    {
        var status = first;
        var endAt = Clock.After((double)first.PollMilliseconds + timeoutMilliseconds);
        while (status is { IsBusy: true, IsFailure: false })
        {
            if (status.PollMilliseconds > LongestPollMilliseconds || (timeoutMilliseconds != 0 && Clock.Now > endAt))
            {
                throw new UsbException(UsbError.Timeout, $"{device.Label} stays in {status.StateName}, and asks for "
                    + $"{status.PollMilliseconds} ms more. If it is only slow, raise -TimeoutMilliseconds; else switch it off and on.");
            }

            Pause(status, call);
            if (endsAtManifest && status.State == DfuState.Manifest)
            {
                // Only an error is news now, and not every such boot loader still answers.
                return TryGetStatus(call) ?? status;
            }

            status = PollBusy(status, call);
        }

        return status;
    }

    private DfuStatus PollBusy(DfuStatus busy, CallContext call)
    {
        for (var stalls = 0; ; stalls++)
        {
            try
            {
                return GetStatus(call);
            }
            catch (UsbException failure) when (failure.Error == UsbError.Stall && stalls < MostStallsWhileBusy)
            {
                Pause(busy, call);
            }
        }
    }

    private byte[] Send(byte request, ushort value, byte[] data, CallContext call) =>
        Transfer(new(0x21, request, value, function.Number, (ushort)data.Length), data, call);

    private byte[] Transfer(SetupPacket setup, byte[]? data, CallContext call, int? timeout = null) =>
        session.Control.Transfer(setup, data, timeout ?? timeoutMilliseconds, call).Data;

    // A stall only says no. The status says why.
    private T Explained<T>(string what, Func<T> request, CallContext call)
    {
        try
        {
            return request();
        }
        catch (UsbException failure) when (failure.Error == UsbError.Stall)
        {
            throw TryGetStatus(call) is { IsFailure: true } status
                ? Refusal(UsbError.Stall, what, status, call)
                : new UsbException(UsbError.Stall, $"{device.Label} refused {what} (STALL), and its status gives no reason.", failure);
        }
    }

    private UsbException Refusal(UsbError error, string what, DfuStatus status, CallContext call)
    {
        var text = ReadString(status.StringIndex, call);
        var quoted = text is null ? "" : $", saying '{SafeText.ForTerminal(text)}'";
        return new(error, $"{device.Label} refused {what} with {status.CodeName}{quoted}.");
    }
}
