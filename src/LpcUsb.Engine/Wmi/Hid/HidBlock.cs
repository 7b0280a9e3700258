using System.Diagnostics.CodeAnalysis;
using LpcUsb.Classes.Hid;
using LpcUsb.Descriptors;
using LpcUsb.Devices.Pipes;
using LpcUsb.Hid;

namespace LpcUsb.Wmi;

/// <summary>A user's block that is all the input and feature reports of a HID interface.</summary>
[SuppressMessage("Design", "CA1001", Justification = "Function control disposes the watch, and deregistering ends with it.")]
internal sealed class HidBlock(PublishedDevice published, DataBlockDefinition definition, HidMapping mapping, Action<string> warn)
    : UserBlock(published, definition)
{
    // Some firmware answers GET_REPORT with zeros, so its pipe gets the first word.
    private const int FirstReportMilliseconds = 100;

    // The input reports that the device does not give on request.
    private readonly HashSet<ReportLayout> onlyByPipe = [];

    // When each feature report last came, so that an older input report does not stand in for it.
    private readonly Dictionary<ReportLayout, long> lastGiven = [];

    // As last read or written, without the id, so that a write carries the rest of its report unchanged.
    private Dictionary<ReportLayout, TimedBytes> known = [];
    private InputWatch? watch;
    private ReportDescriptor? checkedDescriptor;
    private long lastBegan;

    public override bool IsExpensive => mapping.Inputs.Count > 0;

    public override void FunctionControl(BlockFunction function, bool enable)
    {
        watch?.Dispose();
        watch = null;
    }

    public override Task SetItemAsync(BlockInstance current, ItemWrite write, CancellationToken cancel) =>
        SetBlockAsync(current, [write], cancel);

    /// <summary>The values of one report go in one request.</summary>
    public override async Task SetBlockAsync(BlockInstance current, IReadOnlyList<ItemWrite> writes, CancellationToken cancel)
    {
        // All are encoded first, so that a value that does not fit stops them all.
        var byReport = writes.GroupBy(write => PlaceOf(write.Item).Report);
        var reports = byReport.Select(same => (same.Key, Encode(same.Key, same), same)).ToList();
        var done = new List<ItemWrite>();
        try
        {
            foreach (var (layout, bytes, carried) in reports)
            {
                Open(new(cancel)).Send(ReportType.Feature, layout.Id, bytes, byControl: true, zeroLengthPacket: false);
                known[layout] = new(bytes, ReadTime.Now);
                done.AddRange(carried);
            }
        }
        catch (Exception failure) when (failure is UsbException or OperationCanceledException)
        {
            await UndoAsync(current, done, failure);
            throw;
        }
    }

    protected override Task<Reading?> TakeReadingAsync(CancellationToken cancel)
    {
        var call = new CallContext(cancel);
        var hid = Open(call);
        var began = Clock.Now;
        var reports = new Dictionary<ReportLayout, TimedBytes>();
        var refusals = ReadFeatures(hid, reports);
        ReadInputs(hid, reports, call);
        lastBegan = began;
        known = reports;
        if (reports.Count == 0 && (watch?.Failure ?? refusals.FirstOrDefault()) is { } failure)
        {
            throw failure;
        }

        refusals.ForEach(refusal => warn($"{Schema.Name} of {Device.Label} lacks the values of one report. {refusal.Message}"));
        return Task.FromResult(Combine(reports));
    }

    // Many devices declare a report or two that they then refuse, and the others are still worth having.
    private static bool IsRefusal(UsbException failure) => failure.Error is UsbError.Stall or UsbError.InvalidData or UsbError.NotSupported;

    private static TimedBytes Get(HidInterface hid, ReportLayout report)
    {
        var data = hid.Get(report.Type, report.Id, isStrict: true).Data;
        return data.Length >= report.Length ? new(data, ReadTime.Now) : throw new UsbException(UsbError.InvalidData,
            $"The device gave {data.Length} of the {report.Length} bytes of its {report}. Check it with Test-LpcDevice.");
    }

    // One report that is never answered counts as refused. Two timeouts in a row mean a silent device, which is asked no more.
    private List<UsbException> ReadFeatures(HidInterface hid, Dictionary<ReportLayout, TimedBytes> reports)
    {
        var refusals = new List<UsbException>();
        var wasSilent = false;
        foreach (var feature in mapping.Features)
        {
            try
            {
                reports[feature] = Get(hid, feature);
                lastGiven[feature] = Clock.Now;
                wasSilent = false;
            }
            catch (UsbException failure) when (IsRefusal(failure) || (failure.Error == UsbError.Timeout && !wasSilent))
            {
                refusals.Add(failure);
                wasSilent = failure.Error == UsbError.Timeout;
            }
        }

        return refusals;
    }

    private HidInterface Open(CallContext call)
    {
        var number = Definition.From.Interface ?? FindInterface(call);
        var hid = new HidInterface(Device, number, Timeout, call);
        if (hid.Descriptor is { } own && own != checkedDescriptor)
        {
            checkedDescriptor = mapping.Fits(own) ? own : throw new UsbException(UsbError.InvalidData,
                $"{Device.Label} has other reports than those of {Schema.Name}, so its values would be wrong. "
                + "Make the block from this device's own descriptor, or narrow its -For.");
        }

        return hid;
    }

    // Of several, the one with these reports; the others are not claimed.
    private byte? FindInterface(CallContext call)
    {
        if (checkedDescriptor is not null || HidInterface.Find(Device, null, call).Count == 1)
        {
            return checkedDescriptor?.Interface;
        }

        var fitting = Device.Entry.ReadReportDescriptors().Where(copy => mapping.Fits(ReportDescriptorParser.Parse(copy.Value))).ToList();
        return fitting is [var only] ? only.Key : mapping.Descriptor.Interface;
    }

    private void ReadInputs(HidInterface hid, Dictionary<ReportLayout, TimedBytes> reports, CallContext call)
    {
        // An input report is not needed if the feature reports have given all of its values.
        var lacking = mapping.Properties.Where(property => property.Feature is not { } twin || !reports.ContainsKey(twin.Report)).ToList();
        var needed = lacking.Select(property => property.Input?.Report).OfType<ReportLayout>().Distinct().ToList();
        if (needed.Count > 0 && watch is null && hid.InterruptEndpoint(Direction.In) is { } endpoint)
        {
            watch = new(Device, Device.OpenInPipe(endpoint.Address, call), mapping.Descriptor);
            call.PollUntil(() => needed.TrueForAll(input => watch.Latest(input) is not null), FirstReportMilliseconds);
        }

        foreach (var input in needed)
        {
            if (Confirm(hid, input, watch?.Latest(input)) is { } latest
                && lacking.Exists(property => property.Input?.Report == input && IsNewer(property, latest)))
            {
                reports[input] = latest;
            }
        }

        var longestWait = Clock.FromMilliseconds(Definition.Options.FiniteTimeout);
        var left = watch is null ? 0 : Clock.MillisecondsUntil(watch.StartedAt + longestWait);
        bool HasHeard() => needed.Exists(input => watch!.Latest(input) is not null);

        if (reports.Count == 0 && left > 0 && !HasHeard() && call.PollUntil(HasHeard, left))
        {
            ReadInputs(hid, reports, call);
        }
    }

    private bool IsNewer(HidProperty property, TimedBytes input) =>
        property.Feature is not { } twin || !lastGiven.TryGetValue(twin.Report, out var given) || given < input.At.Ticks;

    // A device that reports only changes is asked, to learn that its last report still holds. An answer that differs is not believed.
    private TimedBytes? Confirm(HidInterface hid, ReportLayout input, TimedBytes? heard)
    {
        if (heard?.At.Ticks > lastBegan || onlyByPipe.Contains(input))
        {
            return heard;
        }

        try
        {
            var answer = Get(hid, input);
            var agrees = heard is null || answer.Bytes.Take(input.Length).SequenceEqual(heard.Bytes.Take(input.Length));
            return agrees ? answer : heard;
        }
        catch (UsbException failure) when ((IsRefusal(failure) || failure.Error == UsbError.Timeout) && watch is not null)
        {
            onlyByPipe.Add(input);
            return watch.Latest(input);
        }
        catch (UsbException failure) when (IsRefusal(failure) && mapping.Features.Count + mapping.Inputs.Count > 1)
        {
            return null;
        }
    }

    // Beside fresh values a stale one is null, so that it cannot pass for one of them.
    private Reading? Combine(Dictionary<ReportLayout, TimedBytes> reports)
    {
        var fresh = reports.Where(report => !report.Value.At.IsOlderThan(Definition.MaxAge)).ToList();
        var shown = fresh.Count > 0 ? fresh : [.. reports];
        var decoded = shown.ToDictionary(report => report.Key, report => ReportDecoder.Decode(report.Key, report.Value.Bytes, scale: true));
        object? ValueAt(ReportPlace? place) =>
            place is var (report, index) && decoded.TryGetValue(report, out var values) ? values[index] : null;

        ReportPlace? InputOf(HidProperty property) =>
            property.Input is { } input && reports.TryGetValue(input.Report, out var heard) && IsNewer(property, heard) ? input : null;

        object?[] all = [.. mapping.Properties.Select(property => ValueAt(property.Feature) ?? ValueAt(InputOf(property)))];
        return shown.Count == 0 ? null : new(all, shown.Select(report => report.Value.At).OrderBy(time => time.Ticks).First());
    }

    private ReportPlace PlaceOf(DataItem item) => mapping.Properties.First(property => property.Item.Name == item.Name).Feature!.Value;

    private byte[] Encode(ReportLayout layout, IEnumerable<ItemWrite> writes)
    {
        var bytes = known.TryGetValue(layout, out var last) ? last.Bytes.Slice(0, layout.Length) : throw new UsbException(UsbError.IoError,
            $"{Device.Label} does not give its {layout}, so the rest of that is unknown. Send it whole with Send-LpcReport.");
        foreach (var write in writes)
        {
            var field = PlaceOf(write.Item).Field;
            Bits.Clear(bytes, field.BitOffset, field.BitSize);
            new FieldEncoder(field, bytes, scale: true) { OffersLogical = false }.Write(write.Value);
        }

        return bytes;
    }
}
