using LpcUsb.Checks;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;

namespace LpcUsb.Commands;

/// <summary>Checks a live device's descriptors, and how it answers the standard requests.</summary>
/// <remarks>
/// <para>Applies the rules of Test-LpcDescriptor at the device's real speed, then tries short and long descriptor reads, every string
/// that is referred to, the status requests, setting and clearing each endpoint's halt, and a request that must be stalled.
/// A sound device gives no output.</para>
/// <para>It sends no class or vendor request, and leaves the device as it found it: open or closed, in its configuration, with its
/// halts. An interface that a driver holds, and a pipe with transfers pending, are passed over with an Information finding.
/// With -WhatIf no endpoint is halted, and the other checks still run.</para>
/// </remarks>
/// <example>
/// <code>$board | Test-LpcDevice -Controller Lpc2478</code>
/// <para>Checks the board, and that its endpoints fit an LPC2478.</para>
/// </example>
/// <example needs="hardware">
/// <code>Open-LpcDevice 1209:0002 -DetachKernelDriver; Test-LpcDevice 1209:0002; Close-LpcDevice 1209:0002</code>
/// <para>Takes a HID device from its driver for the check, so that its report descriptor and endpoints are tried too.</para>
/// </example>
[Cmdlet(VerbsDiagnostic.Test, "LpcDevice", SupportsShouldProcess = true)]
[OutputType(typeof(Finding))]
public sealed class TestLpcDeviceCommand : DeviceCmdlet
{
    /// <summary>
    /// Also checks each endpoint against this chip's fixed endpoint types, and judges at full speed. The default is no chip.
    /// </summary>
    [Parameter]
    public Controller? Controller { get; set; }

    /// <summary>
    /// How long the device may take over each request; the default is 1000, and 0 waits for ever.
    /// It takes milliseconds, a time with a unit (2s), or a TimeSpan.
    /// </summary>
    [Parameter]
    [Alias("Timeout")]
    [TimeoutTransformation]
    [ValidateRange(0, int.MaxValue)]
    public int TimeoutMilliseconds { get; set; } = PipePolicy.DefaultTimeoutMilliseconds;

    private protected override void Process(UsbDevice device)
    {
        var check = new DeviceCheck(device, TimeoutMilliseconds, Call)
        {
            Controller = Controller,
            HaltsEndpoints = ShouldProcess(device, "Halt each endpoint for a moment"),
        };
        try
        {
            check.Run();
        }
        catch (UsbException)
        {
            WriteObject(check.Findings, enumerateCollection: true);
            throw;
        }

        WriteObject(check.Findings, enumerateCollection: true);
    }
}
