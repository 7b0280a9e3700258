using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Urbs;

namespace LpcUsb.Checks;

/// <summary>Runs suites on one device: takes it from its drivers, checks it, and gives it back.</summary>
internal sealed class SuiteRun(UsbDevice device, IReadOnlyCollection<CheckSuite> suites, int timeoutMilliseconds, CallContext call)
{
    public const int MostCycles = 100_000;

    // The classes go first, while the device is as its user had it.
    private static readonly CheckSuite[] Order =
        [CheckSuite.Windows, CheckSuite.Hid, CheckSuite.Cdc, CheckSuite.Dfu, CheckSuite.Storage, CheckSuite.Chapter9, CheckSuite.Reset];

    private readonly List<Rule> lackingStrings = [];
    private Scorecard? card;

    public Controller? Controller { get; init; }

    public IReadOnlyList<string> ExcludedRules { get; init; } = [];

    public int Cycles { get; init; } = 1;

    /// <summary>False leaves out all that would change the device's state, or take it from a driver.</summary>
    public bool MayChange { get; init; } = true;

    /// <summary>Gets what is being checked.</summary>
    public Action<string>? Progress { get; init; }

    /// <summary>By suite; also if <see cref="Run"/> failed half-way.</summary>
    public IEnumerable<CheckResult> Rows => card?.Rows.OrderBy(row => row.Rule == SuiteRules.Restored.Id)
        .ThenBy(row => Enum.Parse(typeof(CheckSuite), row.Suite)) ?? Enumerable.Empty<CheckResult>();

    private IEnumerable<CheckSuite> Chosen => Order.Where(suite => suites.Contains(suite) || suites.Contains(CheckSuite.All));

    /// <summary>The Windows suite only reads, and needs no interface.</summary>
    public static bool WouldChange(IEnumerable<CheckSuite> suites) => suites.Any(suite => suite != CheckSuite.Windows);

    public void Run()
    {
        card = new(device.Label, ExcludedRules) { Suite = Chosen.First() };
        var wasOpen = device.IsOpen;
        var bench = new Bench(device, timeoutMilliseconds) { MayChange = MayChange && WouldChange(suites), SurvivesUnplug = true };
        bench.Open(call);
        try
        {
            if (ReadTree(bench, card))
            {
                Check(new(bench, card, isThorough: true, call) { Starting = rule => Progress?.Invoke($"{card.Suite}: {rule}") }, wasOpen);
            }
        }
        finally
        {
            if (!wasOpen)
            {
                device.Lifecycle.Close(call);
            }
        }
    }

    private static bool AppliesTo(CheckSuite suite, InterfaceDescriptor setting) => suite switch
    {
        CheckSuite.Hid => setting.Class == UsbClass.Hid,
        CheckSuite.Cdc => FunctionLinter.IsCdcModel(setting),
        CheckSuite.Storage => FunctionLinter.IsBulkOnly(setting),
        _ => DfuFunction.IsDfu(setting),
    };

    private static string NameOfClass(CheckSuite suite) => suite switch
    {
        CheckSuite.Hid => "HID",
        CheckSuite.Cdc => "ACM, ECM or NCM",
        CheckSuite.Storage => "bulk-only storage",
        _ => "DFU",
    };

    private bool ReadTree(Bench bench, Scorecard rows)
    {
        // The rows say what the warnings would.
        bench.Tree = new DescriptorReader(bench.Session, call.WithoutWarnings(), timeoutMilliseconds).ReadTree();
        if (bench.Tree.IsMadeUp)
        {
            var why = DeviceCheck.OfMadeUp(device.Label);
            foreach (var suite in Chosen)
            {
                rows.Suite = suite;
                rows.Skip(LiveRules.NotChecked, Subject.Device, why.Message, why.Fix);
            }
        }
        else if (bench.Tree.Configurations.Count == 0)
        {
            rows.Fail(LiveRules.MissingDescriptor, Subject.Device, "The device gives no configuration, so nothing more was tried",
                bench.AnswerAt(0));
        }

        return bench.Tree is { IsMadeUp: false, Configurations.Count: > 0 };
    }

    private void Check(Prober prober, bool wasOpen)
    {
        var bench = prober.Bench;
        prober.WhyStopped = bench.WhyOutOfReach;
        bench.ReadSelection(call.WithoutWarnings());
        using var custody = bench.MayChange && prober.WhyStopped is null ? new Custody(bench, wasOpen) : null;
        try
        {
            if (prober.WhyStopped is null && Chosen.Any(suite => suite != CheckSuite.Windows))
            {
                bench.TakeOver(call);
            }

            var findings = Lint(prober);
            foreach (var suite in Chosen)
            {
                prober.Card.Suite = suite;
                RunSuite(suite, prober, findings);
            }
        }
        finally
        {
            custody?.GiveBack(prober, call.With(CancellationToken.None));
        }
    }

    // Two rules look at strings: a disk's serial number, and the memory map of DfuSe.
    private List<Finding> Lint(Prober prober)
    {
        var tree = prober.Bench.Tree;
        var settings = tree.Configurations.SelectMany(configuration => configuration.Interfaces).ToList();
        var indexes = settings.Where(DfuFunction.IsDfu).Select(setting => setting.NameIndex)
            .Concat(settings.Exists(FunctionLinter.IsBulkOnly) ? [tree.SerialNumberIndex] : []);
        var names = new DescriptorNames();
        try
        {
            var reader = new DescriptorReader(prober.Bench.Session, call.WithoutWarnings(), timeoutMilliseconds);
            names = names with { Strings = reader.ReadStrings(indexes) };
        }
        catch (UsbException)
        {
            // Chapter 9 reports what is wrong with its strings.
        }

        bool IsUnread(byte index) => index != 0 && !names.Strings.ContainsKey(index);
        if (IsUnread(tree.SerialNumberIndex))
        {
            lackingStrings.Add(FunctionRules.StorageSerial);
        }

        if (settings.Where(DfuFunction.IsDfu).Any(setting => IsUnread(setting.NameIndex)))
        {
            lackingStrings.Add(FunctionRules.DfuMemoryMap);
        }

        var named = DescriptorParser.ParseDevice(tree.Bytes, tree.Configurations.Select(configuration => configuration.Bytes), names);
        return [.. tree.Warnings, .. DescriptorLinter.Check(named, device.Speed, Controller)];
    }

    private void RunSuite(CheckSuite suite, Prober prober, List<Finding> findings)
    {
        switch (suite)
        {
            case CheckSuite.Chapter9:
                RunChapter9(prober, findings);
                break;
            case CheckSuite.Windows:
                new WindowsProbes(prober).Run();
                break;
            case CheckSuite.Reset:
                new ResetProbes(prober, call).Run(Cycles);
                break;
            default:
                RunClass(suite, prober, findings);
                break;
        }
    }

    private void RunChapter9(Prober prober, List<Finding> findings)
    {
        var rules = Catalogue.DescriptorRulesOf(CheckSuite.Chapter9).Except([Rules.CapabilityCount])
            .Where(rule => Controller is not null || rule != Rules.ControllerEndpoint);
        prober.Card.Lint(rules, findings, "Descriptors", prober.Bench.AnswerAt);
        if (new Chapter9Probes(prober).Run() is { } bos)
        {
            var answer = new Answer($"{DescriptorProbes.Request(DescriptorCode.Bos, 0, bos.ByteCount)}", UsbdStatus.Success, bos.Bytes);
            var ofBos = bos.Warnings.Concat(DescriptorLinter.Check(bos)).Select(finding => finding.In($"{device.Label}, BOS"));
            Rule[] bosRules = [Rules.Truncated, Rules.DescriptorLength, Rules.TotalLength, Rules.TrailingBytes, Rules.CapabilityCount];
            prober.Card.Lint(bosRules, ofBos, "BOS", _ => answer);
        }
    }

    private void RunClass(CheckSuite suite, Prober prober, List<Finding> findings)
    {
        var bench = prober.Bench;
        var settings = bench.Settings.Where(setting => AppliesTo(suite, setting)).ToList();
        var isDescribed = bench.Tree.Configurations.SelectMany(each => each.Interfaces).Any(setting => AppliesTo(suite, setting));
        foreach (var rule in Catalogue.DescriptorRulesOf(suite))
        {
            // A rule may also be broken by a subclass for which there are no requests to try.
            if (findings.Exists(finding => finding.Rule == rule.Id) || (isDescribed && !lackingStrings.Contains(rule)))
            {
                prober.Card.Lint([rule], findings, "Descriptors", bench.AnswerAt);
            }
            else if (isDescribed)
            {
                prober.Card.Skip(rule, new("Descriptors", null), "The string that it needs could not be read");
            }
        }

        if (settings.Count == 0)
        {
            var where = isDescribed ? " among its active settings, so no request was tried" : "";
            prober.Card.Skip(LiveRules.NotChecked, Subject.Device, $"The device has no {NameOfClass(suite)} interface{where}");
        }

        settings.ForEach(setting => RunInterface(suite, prober, setting));
    }

    private static void RunInterface(CheckSuite suite, Prober prober, InterfaceDescriptor setting)
    {
        var input = FunctionLinter.FindEndpoint(setting, TransferType.Bulk, Direction.In);
        var output = FunctionLinter.FindEndpoint(setting, TransferType.Bulk, Direction.Out);
        switch (suite)
        {
            case CheckSuite.Hid:
                new HidProbes(prober, setting).Run();
                break;
            case CheckSuite.Cdc:
                new CdcProbes(prober, setting).Run();
                break;
            case CheckSuite.Storage when input is not null && output is not null:
                new StorageProbes(prober, setting, input, output).Run();
                break;
            case CheckSuite.Dfu:
                new DfuProbes(prober, DfuFunction.AllIn(prober.Bench.Active).First(function => function.Number == setting.Number)).Run();
                break;
        }
    }
}
