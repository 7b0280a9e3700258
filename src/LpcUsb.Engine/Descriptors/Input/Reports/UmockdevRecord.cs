using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Reads umockdev-record's copy of sysfs: a paragraph for a device, and one for each device that it hangs from.</summary>
internal static class UmockdevRecord
{
    private static readonly Regex Mark = Patterns.Of(@"^P:\s*/devices/(?<path>.*)$");
    private static readonly Regex Entry = Patterns.Of(@"^(?<tag>[AHN]):\s*(?<name>[\w/]+)=");
    private static readonly Regex InterfacePath = Patterns.Of(@"^(?<device>.*)/[0-9.-]+:[0-9]+\.(?<number>[0-9]{1,3})/[^/]+$");

    public static bool Recognizes(IEnumerable<string> lines) =>
        lines.Has(Mark) && (lines.Has(Entry) || !HidRecording.Recognizes(lines));

    public static List<InputSet> Read(IEnumerable<string> lines)
    {
        var nodes = new List<Node>();
        foreach (var (number, line) in lines.Select(line => line.Unquoted()).Numbered())
        {
            if (Mark.Match(line) is { Success: true } start)
            {
                nodes.Add(new(start.Text("path"), new(StringComparer.OrdinalIgnoreCase)));
            }
            else if (nodes.Count > 0 && Entry.Match(line) is { Success: true } entry)
            {
                // A device's node holds its descriptors too.
                var name = entry.Text("name").StartsWith("bus/usb/", StringComparison.OrdinalIgnoreCase) ? "node" : entry.Text("name");
                nodes[^1].Entries[name] = (line.Substring(entry.Length), number);
            }
        }

        var devices = new Dictionary<string, InputSet>();
        var sets = new List<InputSet>();
        foreach (var node in nodes)
        {
            if ((node.Bytes("descriptors") ?? node.Bytes("node")) is { Length: > 0 } descriptors && !devices.ContainsKey(node.Path))
            {
                sets.Add(devices[node.Path] = DeviceOf(node, descriptors));
            }
        }

        foreach (var node in nodes)
        {
            AddReportDescriptor(node, devices, sets);
        }

        return sets.Count > 0 ? sets : throw new UsbException(UsbError.InvalidData,
            "The umockdev record holds no USB or HID device. Record one with 'umockdev-record /dev/bus/usb/BUS/DEVICE'.");
    }

    private static InputSet DeviceOf(Node node, byte[] descriptors)
    {
        var set = InputSet.Of([descriptors]);
        set.Bus = node.Number("busnum");
        set.DeviceAddress = node.Number("devnum");
        set.LabelBy(descriptors);
        set.Speed = UsbSpeeds.FromSysfs(node.Text("speed"));
        foreach (var (name, at) in new[] { ("manufacturer", 14), ("product", 15), ("serial", 16) })
        {
            if (descriptors.ByteAt(at) != 0 && node.Text(name) is { Length: > 0 } text)
            {
                set.Strings[descriptors[at]] = text;
            }
        }

        return set;
    }

    private static void AddReportDescriptor(Node node, Dictionary<string, InputSet> devices, List<InputSet> sets)
    {
        if (node.Bytes("report_descriptor") is not { Length: > 0 } bytes)
        {
            return;
        }

        var part = new DescriptorPart(bytes) { IsReport = true };
        if (InterfacePath.Match(node.Path.Words()) is { Success: true } owner
            && devices.TryGetValue(owner.Text("device"), out var device))
        {
            device.Parts.Add(part with { Interface = (byte)owner.Decimal("number") });
        }
        else
        {
            sets.Add(new() { Parts = [part], Label = node.Path.Split('/')[^1] });
        }
    }

    private sealed record Node(string Path, Dictionary<string, (string Value, int Line)> Entries)
    {
        private static readonly Regex Escape = new(@"\\n$|\\N$|\\(?<octal>[0-3][0-7]{2})|\\(?<same>[\\""])");

        /// <summary>Without the line end of sysfs. Bytes beyond ASCII are written in octal, and are UTF-8.</summary>
        public string? Text(string name)
        {
            if (!Entries.TryGetValue(name, out var entry))
            {
                return null;
            }

            var unescaped = Escape.Replace(entry.Value, escape =>
                escape.Groups["octal"].Success ? ((char)Convert.ToByte(escape.Text("octal"), 8)).ToString() : escape.Text("same"));
            return entry.Value.All(character => character < 0x80)
                ? System.Text.Encoding.UTF8.GetString([.. unescaped.Select(character => (byte)character)])
                : unescaped;
        }

        public int? Number(string name) => int.TryParse(Text(name), out var number) ? number : null;

        public byte[]? Bytes(string name) => Entries.TryGetValue(name, out var entry)
            ? Patterns.HexPairs(entry.Value)
                ?? throw DescriptorText.Invalid(entry.Line, entry.Value, "is not the hex that umockdev writes. Record the device again")
            : null;
    }
}
