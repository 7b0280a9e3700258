using System.Collections.Concurrent;
using LpcUsb.Classes.Hid;
using LpcUsb.Devices;
using LpcUsb.Devices.Reading;
using LpcUsb.Hid;
using LpcUsb.Urbs;

namespace LpcUsb.Wmi;

/// <summary>The latest input report of each id that has come over a HID interface's pipe. It takes none away from a command.</summary>
internal sealed class InputWatch : IDisposable
{
    private readonly ConcurrentDictionary<byte, TimedBytes> latest = new();
    private readonly ReportAssembler assembler;
    private readonly EndpointTap tap;

    public InputWatch(UsbDevice device, InPipe pipe, ReportDescriptor descriptor)
    {
        assembler = new(descriptor, ReportType.Input, pipe);
        tap = new(device, pipe.Address, OnRead);
    }

    public long StartedAt { get; } = Clock.Now;

    /// <inheritdoc cref="EndpointTap.Failure"/>
    public UsbException? Failure => tap.Failure;

    /// <summary>Without its id. Null if none has come.</summary>
    public TimedBytes? Latest(ReportLayout report) =>
        latest.TryGetValue(report.Id, out var heard) && heard.Bytes.Length >= report.Length ? heard : null;

    public void Dispose() => tap.Dispose();

    private void OnRead(Urb urb)
    {
        if (urb.ActualLength > 0 || urb.Status == UsbdStatus.Success)
        {
            assembler.Add(urb.CopyData()).ForEach(report => latest[report.ReportId] = new(report.Data, ReadTime.Now));
        }
    }
}
