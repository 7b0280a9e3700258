using LpcUsb.Admin;
using LpcUsb.Checks;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;

namespace LpcUsb.Commands;

/// <summary>Checks a live device's descriptors and requests: quickly, or with the suites of a conformance test.</summary>
/// <remarks>
/// <para>Without -Suite it applies the rules of Test-LpcDescriptor at the device's real speed, and tries the usual standard requests. A
/// sound device gives no output. It sends no class or vendor request of its own, and passes over an interface that a driver holds, or a
/// pipe with transfers pending, with an Information finding. It halts each endpoint for a moment, and then selects the configuration
/// again, since many stacks need that. The device is left open or closed, in its settings, and with its halts.</para>
/// <para>With -Suite every check gives a row, whose Result is Pass, Fail or Skip. The suites take the device from its drivers, and
/// afterwards reset it and give it back, which drops kept data. They first warn of a disk or a network that is in use, and ask. They
/// never write to a disk or to flash, and send only the vendor requests that the device announces.</para>
/// <para>With -WhatIf, only the checks that change nothing are run.</para>
/// </remarks>
/// <example>
/// <code>$board | Test-LpcDevice -Controller Lpc2478</code>
/// <para>Checks the board, and that its endpoints fit an LPC2478.</para>
/// </example>
/// <example>
/// <code>$board | Test-LpcDevice -Suite All -ExcludeRule RemoteWakeup | Where-Object Result -EQ Fail</code>
/// <para>Runs the conformance test, with one known fault accepted, and shows the failures. The reference board has none.</para>
/// </example>
[Cmdlet(VerbsDiagnostic.Test, "LpcDevice", SupportsShouldProcess = true)]
[OutputType(typeof(Finding), typeof(CheckResult))]
public sealed class TestLpcDeviceCommand : DeviceCmdlet
{
    /// <summary>Any of Chapter9, Hid, Cdc, Storage, Dfu, Windows and Reset; or All. The default is the quick check.</summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public CheckSuite[]? Suite { get; set; }

    /// <summary>
    /// Rules whose faults are known and accepted, with wildcards if you like. Their rows are Skip, and their requests are not sent unless
    /// other checks need the answers.
    /// </summary>
    [Parameter]
    [SupportsWildcards]
    public string[] ExcludeRule { get; set; } = [];

    /// <summary>How often the suite Reset resets the device, up to 100000. The default is 1.</summary>
    [Parameter]
    [ValidateRange(1, SuiteRun.MostCycles)]
    public int Cycles { get; set; } = 1;

    /// <summary>Runs the suites without asking, although a disk or a network is in use.</summary>
    [Parameter]
    public SwitchParameter Force { get; set; }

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
        if (IsBound(nameof(Cycles)) && Suite?.Any(suite => suite is CheckSuite.Reset or CheckSuite.All) != true)
        {
            throw new UsbException(UsbError.InvalidData, "-Cycles counts the resets of one suite. Add -Suite Reset.");
        }

        if (Suite is null)
        {
            CheckQuickly(device);
        }
        else
        {
            RunSuites(device, Suite);
        }
    }

    private void CheckQuickly(UsbDevice device)
    {
        var check = new DeviceCheck(device, TimeoutMilliseconds, Call)
        {
            Controller = Controller,
            ExcludedRules = ExcludeRule ?? [],
            HaltsEndpoints = ShouldProcess(device, "Halt each endpoint for a moment"),
        };
        RunAndWrite(check.Run, () => check.Findings);
    }

    private void RunSuites(UsbDevice device, CheckSuite[] suites)
    {
        using var progress = new ProgressReporter(this, $"Checking {device.Label}");
        var run = new SuiteRun(device, suites, TimeoutMilliseconds, Call)
        {
            Controller = Controller,
            ExcludedRules = ExcludeRule ?? [],
            Cycles = Cycles,
            Progress = step => progress.Report(null, () => step),
            MayChange = SuiteRun.WouldChange(suites) && this.ShouldProcess(device.Label,
                "Take it from its drivers, change its state, and reset it", Topology.FindHarm(device, "Checking", [], Call), asks: !Force),
        };
        RunAndWrite(run.Run, () => run.Rows);
    }

    // What was found before a failure is still worth having.
    private void RunAndWrite(Action run, Func<IEnumerable<Finding>> findings)
    {
        try
        {
            run();
        }
        catch (UsbException)
        {
            WriteObject(findings(), enumerateCollection: true);
            throw;
        }

        WriteObject(findings(), enumerateCollection: true);
    }
}
