using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Hid;

namespace LpcUsb.Checks;

/// <summary>The quick check: lints a device's descriptors, tries its standard requests, and leaves it as it was.</summary>
internal sealed class DeviceCheck(UsbDevice device, int timeoutMilliseconds, CallContext call)
{
    private readonly List<Finding> ofTree = [];
    private readonly List<Finding> ofOthers = [];

    public IReadOnlyList<string> ExcludedRules { get; init; } = [];

    public Controller? Controller { get; init; }

    /// <summary>False leaves out the one check that changes the device's state for a moment.</summary>
    public bool HaltsEndpoints { get; init; } = true;

    /// <summary>What was found, also if <see cref="Run"/> failed half-way.</summary>
    public IEnumerable<Finding> Findings => ofTree
        .Concat(Card.Rows.Where(row => row.Result == CheckResult.Fail || row.Rule == LiveRules.NotChecked.Id))
        .OrderBy(finding => finding.Offset)
        .Select(finding => finding.In(device.Label))
        .Concat(ofOthers)
        .Where(finding => !Card.IsExcluded(finding.Rule));

    private Scorecard Card => field ??= new(device.Label, ExcludedRules);

    /// <summary>Stands in for the findings on a descriptor whose faults would not be the device's.</summary>
    public static Finding OfMadeUp(string source) => new(LiveRules.NotChecked.Id, Severity.Information,
        "This descriptor is made up, because the system's driver does not show the device's own.",
        "Check the firmware's source with Test-LpcDescriptor, or the device on Linux or with WinUSB bound to it.", source: source);

    public void Run()
    {
        var wasOpen = device.IsOpen;
        var prober = new Prober(new(device, timeoutMilliseconds) { MayChange = HaltsEndpoints }, Card, isThorough: false, call);
        try
        {
            prober.Bench.Open(call);
            Check(prober);
        }
        finally
        {
            if (!wasOpen)
            {
                device.Lifecycle.Close(call);
            }
        }
    }

    private void Check(Prober prober)
    {
        var bench = prober.Bench;
        var session = prober.Bench.Session;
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
        if (bench.WhyOutOfReach is { } reason)
        {
            Card.Skip(LiveRules.NotChecked, Subject.Device, reason,
                "For a full check, libusb must be able to open the device: on Windows, bind WinUSB to all of it. "
                    + "Test-LpcEnvironment says how.");
            return;
        }

        bench.Tree = tree;
        bench.ReadSelection(call);
        var descriptors = new DescriptorProbes(prober);
        var state = new StateProbes(prober);
        descriptors.CheckLengths();
        descriptors.CheckStrings();
        if (descriptors.CheckPromised() is { } bos)
        {
            ofOthers.AddRange(bos.Warnings.Concat(DescriptorLinter.Check(bos)).Select(finding => finding.In($"{device.Label}, BOS")));
        }

        state.CheckDevice();
        var settings = bench.Settings.Where(setting => prober.WhyStopped is null && TryClaim(bench, setting)).ToList();
        foreach (var setting in settings)
        {
            state.CheckInterface(setting);
            if (new HidProbes(prober, setting).CheckReportDescriptor() is { } reports)
            {
                Lint(ReportDescriptorParser.Parse(reports.Data), setting.Number);
            }
        }

        CheckEndpoints(prober, [.. session.Configurator.GetPipes(call).Where(pipe => settings.Contains(pipe.Interface))]);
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

    private void CheckEndpoints(Prober prober, List<Pipe> pipes)
    {
        var state = new StateProbes(prober);
        var halted = pipes.ToDictionary(pipe => pipe, pipe => state.CheckEndpoint(pipe.Address, Subject.Of(pipe.Descriptor)));
        bool IsInUse(Pipe pipe) => pipe.IsInUse || pipe.Session.IsLeased;
        var whyNotReconfigured = prober.Bench.WhyNotReconfigured ?? (pipes.Exists(IsInUse) ? "Transfers are pending" : null);
        var mayBeDeaf = false;
        try
        {
            foreach (var pipe in pipes.Where(pipe => HaltsEndpoints && prober.WhyStopped is null && pipe.Descriptor.CarriesData))
            {
                var endpoint = pipe.Descriptor;
                var needsRestart = endpoint.Direction == Direction.Out && halted[pipe] != true;
                if (IsInUse(pipe))
                {
                    Card.Skip(LiveRules.NotChecked, Subject.Of(endpoint), $"{endpoint} has transfers pending, so it was not halted",
                        LiveRules.NotChecked.Fix);
                }
                else if (needsRestart && whyNotReconfigured is not null)
                {
                    Card.Skip(LiveRules.NotChecked, Subject.Of(endpoint),
                        $"{endpoint} was not halted, since the device might then have to be configured again. {whyNotReconfigured}",
                        "Check it on Linux or macOS, when nothing else holds or uses any part of the device.");
                }
                else
                {
                    mayBeDeaf |= needsRestart;
                    new HaltProbes(prober).Check(endpoint, halted[pipe], null);
                }
            }
        }
        finally
        {
            if (mayBeDeaf)
            {
                Reconfigure(prober, pipes.FindAll(pipe => halted[pipe] == true));
            }
        }
    }

    // The device forgets its halts, and what its class was told at the claim, such as a serial port's lines.
    private void Reconfigure(Prober prober, List<Pipe> halted)
    {
        prober.Reconfigure();
        if (prober.WhyStopped is null)
        {
            prober.Bench.Session.Configurator.RestartClasses(call.With(CancellationToken.None));
        }

        halted.ForEach(pipe => prober.Restore(HaltProbes.ForHalt(pipe.Descriptor)));
    }

    private bool TryClaim(Bench bench, InterfaceDescriptor setting)
    {
        void PassOver(string reason, string fix)
        {
            bench.Withhold(setting, reason);
            Card.Skip(LiveRules.NotChecked, Subject.Of(setting), $"{reason}, so it and its endpoints were not tried", fix);
        }

        if (bench.Session.Connection.HolderOf(setting.Number) is { } holder)
        {
            PassOver($"The system's {holder.Driver.Name} holds {setting}",
                "Take it over first, with Open-LpcDevice -DetachKernelDriver; on Windows, bind WinUSB to it.");
            return false;
        }

        try
        {
            bench.Session.Configurator.Claim(setting.Number, detachKernelDriver: false, call);
            return true;
        }
        catch (UsbException failure) when (failure.Error is UsbError.Busy or UsbError.NotSupported or UsbError.AccessDenied)
        {
            PassOver($"{setting} could not be claimed", failure.Message);
            return false;
        }
    }
}
