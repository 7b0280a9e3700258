using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Hid;
using LpcUsb.Inspection;

namespace LpcUsb.Comparing;

/// <summary>Reads a device's descriptors as an input, and keeps what it refuses apart from what it could not be asked for.</summary>
internal sealed class LiveDescriptors
{
    private const int IdsAt = 8, IdsSize = 4;

    private readonly InputSet set;
    private readonly ComparedInput input;
    private readonly DescriptorInspector inspector;
    private bool hasTimedOut;

    private LiveDescriptors(UsbDevice device, CallContext call)
    {
        set = new() { IsDelimited = true, Speed = device.Speed };
        input = new(device.Label, [set]) { IsLive = true };
        inspector = new(device, PipePolicy.DefaultTimeoutMilliseconds, call);
    }

    /// <exception cref="UsbException">Not even the device's tree can be read.</exception>
    public static ComparedInput Read(UsbDevice device, CallContext call)
    {
        var reader = new LiveDescriptors(device, call);
        var tree = reader.inspector.ReadTree();
        if (tree.IsMadeUp)
        {
            return OfMadeUp(device.Label, tree);
        }

        reader.Keep(tree);
        tree.Configurations.ToList().ForEach(reader.Keep);
        reader.ReadReportDescriptors(tree);
        reader.ReadOthers(tree, device.Speed);
        reader.ReadMissingStrings(tree);
        return reader.input;
    }

    /// <summary>Of a tree that stands in for what the system's driver does not show, only the ids are the device's own.</summary>
    public static ComparedInput OfMadeUp(string name, DeviceDescriptor tree)
    {
        bool[] unknown = [.. tree.Bytes.Select((_, at) => at is not (0 or 1 or (>= IdsAt and < IdsAt + IdsSize)))];
        var part = new DescriptorPart(tree.Bytes) { IsReport = false, Unknown = unknown, IsIncomplete = true };
        var set = new InputSet { IsDelimited = true, Parts = [part] };
        set.Notes.Add("Its descriptors are made up, because the system's driver does not show the device's own. Only its ids count.");
        return new(name, [set]);
    }

    private void Keep(Descriptor node)
    {
        set.Parts.Add(new(node.Bytes) { IsReport = false });
        foreach (var known in node.Names.Strings)
        {
            set.Strings[known.Key] = known.Value;
        }
    }

    // A device answers for the interfaces of one configuration only, and Get-LpcDescriptor asks it in the same way.
    private void ReadReportDescriptors(DeviceDescriptor tree)
    {
        var settings = tree.Configurations.Count == 1
            ? tree.Configurations[0].FindInterfaces(alternateSetting: 0, @class: UsbClass.Hid).Select(setting => (byte?)setting.Number)
            : tree.Configurations.SelectMany(each => each.FindInterfaces(@class: UsbClass.Hid)).Take(1).Select(_ => (byte?)null);
        foreach (var number in settings.Distinct())
        {
            var isRefused = IsRefused("a report descriptor", () =>
            {
                var reports = inspector.Read(DescriptorKind.HidReport, null, number).Cast<ReportDescriptor>();
                foreach (var report in reports.Where(report => !report.IsMadeUp))
                {
                    set.Parts.Add(new(report.Bytes) { IsReport = true, Interface = report.Interface });
                }
            });
            if (isRefused && number is { } known)
            {
                input.RefusedReports.Add(known);
            }
        }
    }

    // Some firmware hangs when asked for what its version and speed do not promise.
    private void ReadOthers(DeviceDescriptor tree, UsbSpeed speed)
    {
        if (tree.UsbVersion >= 0x0201 && IsRefused("its BOS", ReadBos))
        {
            input.RefusedTypes.Add(DescriptorCode.Bos);
        }

        if (speed != UsbSpeed.High)
        {
            return;
        }

        if (IsRefused("its device qualifier", () => Keep(inspector.ReadQualifier())))
        {
            input.RefusedTypes.Add(DescriptorCode.DeviceQualifier);
            return;
        }

        _ = IsRefused("its other-speed configurations", () => KeepAll(DescriptorKind.OtherSpeedConfiguration));
    }

    private void ReadBos()
    {
        var bos = inspector.ReadBos();
        Keep(bos);
        if (bos.Children.Any(node => node is GeneralDescriptor general && general.Layout == CapabilityLayouts.MicrosoftOs20))
        {
            _ = IsRefused("its Microsoft OS 2.0 descriptors", () => KeepAll(DescriptorKind.MicrosoftOs20));
        }
    }

    private void KeepAll(DescriptorKind kind) => inspector.Read(kind, null, null).Cast<Descriptor>().ToList().ForEach(Keep);

    private void ReadMissingStrings(DeviceDescriptor tree)
    {
        var indices = DescriptorInspector.StringReferences(tree).Select(field => (byte)(int)field.Value).ToList();
        foreach (var index in indices.Where(index => !set.Strings.ContainsKey(index)))
        {
            if (IsRefused($"string {index}", () => set.Strings[index] = ReadString(index).Text?.TrimEnd('\0') ?? ""))
            {
                input.RefusedStrings.Add(index);
            }
        }

        if (indices.Count > 0)
        {
            _ = IsRefused("its languages", () => Keep(ReadString(0)));
        }
    }

    private StringDescriptor ReadString(byte index) => (StringDescriptor)inspector.Read(DescriptorKind.String, index, null).First();

    /// <summary>Whether the device stalls it. A device that has let one request time out is asked no more.</summary>
    private bool IsRefused(string what, Action read)
    {
        try
        {
            if (!hasTimedOut)
            {
                read();
            }
        }
        catch (UsbException failure) when (failure.Error == UsbError.Stall)
        {
            return true;
        }
        catch (UsbException failure) when (failure.Error != UsbError.DeviceGone)
        {
            hasTimedOut = failure.Error is UsbError.Timeout;
            var after = hasTimedOut ? ", and was asked for nothing after that" : "";
            set.Notes.Add($"It could not be asked for {what}{after}. {failure.Message}");
        }

        return false;
    }
}
