using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Hid;

namespace LpcUsb.Checks;

/// <summary>Lints a device's descriptors at its real speed, tries its standard requests, and leaves it as it was.</summary>
internal sealed class DeviceCheck(UsbDevice device, int timeoutMilliseconds, CallContext call)
{
    private readonly FindingList live = new();
    private readonly List<Finding> ofTree = [];
    private readonly List<Finding> ofOthers = [];

    public Controller? Controller { get; init; }

    /// <summary>False leaves out the one check that changes the device's state for a moment.</summary>
    public bool HaltsEndpoints { get; init; } = true;

    /// <summary>What was found, also if <see cref="Run"/> failed half-way.</summary>
    public IEnumerable<Finding> Findings => ofTree.Concat(live.ToList())
        .OrderBy(finding => finding.Offset)
        .Select(finding => finding.In(device.Label))
        .Concat(ofOthers);

    /// <summary>Stands in for the findings on a descriptor whose faults would not be the device's.</summary>
    public static Finding OfMadeUp(string source) => new(LiveRules.NotChecked.Id, Severity.Information,
        "This descriptor is made up, because the system's driver does not show the device's own.",
        "Check the firmware's source with Test-LpcDescriptor, or the device on Linux or with WinUSB bound to it.", source: source);

    public void Run()
    {
        var wasOpen = device.IsOpen;
        try
        {
            Check(device.OpenSession(call));
        }
        finally
        {
            if (!wasOpen)
            {
                device.Lifecycle.Close(call);
            }
        }
    }

    private void Check(DeviceSession session)
    {
        var tree = new DescriptorReader(session, call, timeoutMilliseconds).ReadTree();
        if (tree.IsMadeUp)
        {
            ofOthers.Add(OfMadeUp(device.Label));
            CheckHeldReportDescriptors(session);
            return;
        }

        ofTree.AddRange(tree.Warnings.Concat(DescriptorLinter.Check(tree, device.Speed, Controller)));

        CheckHeldReportDescriptors(session);

        // Probes would judge the answers that the driver makes up, and not the device's.
        if (session.Entry.Capabilities.PrefersCachedDescriptors || !session.Connection.ReachesDevice)
        {
            live.Add(LiveRules.NotChecked, 0,
                $"The system's {(session.Connection.HasSerialPorts ? "serial" : "HID")} driver answers for this device, "
                + "so no request was tried, and wrong counts and lengths may have been repaired",
                "For a full check, libusb must be able to open the device: on Windows, bind WinUSB to all of it. "
                    + "Test-LpcEnvironment says how.");
            return;
        }

        // Asked before any probe, which might hang the device.
        var active = session.Configurator.GetActiveConfiguration(call);
        var settings = session.Configurator.GetActiveInterfaces(call);
        var prober = new Prober(session, live, timeoutMilliseconds, call);
        var (descriptors, state) = (new DescriptorProbes(prober, tree, device.Speed), new StateProbes(prober, tree));
        descriptors.CheckLengths();
        descriptors.CheckStrings();
        if (descriptors.CheckPromised() is { } bos)
        {
            ofOthers.AddRange(bos.Warnings.Concat(DescriptorLinter.Check(bos)).Select(finding => finding.In($"{device.Label}, BOS")));
        }

        state.CheckDevice(active);
        foreach (var setting in settings.Where(setting => !prober.HasGivenUp && TryClaim(session, setting)))
        {
            state.CheckInterface(setting);
            if (descriptors.CheckReportDescriptor(setting) is { } reports)
            {
                Lint(reports, setting.Number);
            }

            CheckEndpoints(session, setting, state, prober);
        }

        state.CheckRefusals();
    }

    private void Lint(ReportDescriptor reports, byte number)
    {
        var source = $"{device.Label}, report descriptor of interface {number}";
        ofOthers.AddRange(ReportLinter.Check(reports).Select(finding => finding.In(source)));
    }

    // Those that the system's driver read, where it kept them as they were.
    private void CheckHeldReportDescriptors(DeviceSession session)
    {
        foreach (var known in session.Entry.ReadReportDescriptors())
        {
            if (session.Connection.HolderOf(known.Key) is { IsReportDescriptorMadeUp: false })
            {
                Lint(ReportDescriptorParser.Parse(known.Value), known.Key);
            }
        }
    }

    private void CheckEndpoints(DeviceSession session, InterfaceDescriptor setting, StateProbes state, Prober prober)
    {
        foreach (var pipe in session.Configurator.GetPipes(call).Where(pipe => pipe.Interface == setting))
        {
            var wasHalted = state.CheckEndpoint(pipe.Descriptor);
            if (!HaltsEndpoints || prober.HasGivenUp || pipe.Descriptor.TransferType is not (TransferType.Bulk or TransferType.Interrupt))
            {
                continue;
            }

            if (pipe.IsInUse)
            {
                live.Add(LiveRules.NotChecked, pipe.Descriptor.Offset, $"{pipe.Descriptor} has transfers pending, so it was not halted");
            }
            else
            {
                state.CheckHalt(pipe.Descriptor, wasHalted);
            }
        }
    }

    private bool TryClaim(DeviceSession session, InterfaceDescriptor setting)
    {
        if (session.Connection.HolderOf(setting.Number) is { } holder)
        {
            live.Add(LiveRules.NotChecked, setting.Offset,
                $"The system's {holder.Driver.Name} holds {setting}, so it and its endpoints were not tried",
                "Take it over first, with Open-LpcDevice -DetachKernelDriver; on Windows, bind WinUSB to it.");
            return false;
        }

        try
        {
            session.Configurator.Claim(setting.Number, detachKernelDriver: false, call);
            return true;
        }
        catch (UsbException failure) when (failure.Error is UsbError.Busy or UsbError.NotSupported or UsbError.AccessDenied)
        {
            live.Add(LiveRules.NotChecked, setting.Offset,
                $"{setting} could not be claimed, so it and its endpoints were not tried", failure.Message);
            return false;
        }
    }
}
