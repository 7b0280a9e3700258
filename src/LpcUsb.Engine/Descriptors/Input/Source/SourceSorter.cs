using System.Text.RegularExpressions;
using LpcUsb.CSource;
using LpcUsb.Text;

namespace LpcUsb.Descriptors;

/// <summary>Decides which of a source's descriptors make one device. They stay in the order of the text as far as they can.</summary>
internal static class SourceSorter
{
    public const string LacksConfiguration = "has the device descriptor and no configuration";

    private static readonly Regex Word = new("[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+");

    public static IReadOnlyList<InputSet> Sort(List<SourceArray> arrays, List<Variable> variables, bool isProgram)
    {
        var notes = new List<string>();
        var pieces = WithoutRepeats(Joined(arrays, notes));
        var devices = pieces.FindAll(piece => piece.IsDevice);
        var owners = Owners(pieces);
        List<InputSet> sets = [], spares = [];
        foreach (var device in devices.DefaultIfEmpty())
        {
            var own = owners[device].ToList();
            var set = new InputSet { Label = device?.Name };
            spares.AddRange(Fill(set, device, own).Select(spare => new InputSet { Parts = [spare.Part], Label = spare.Name }));
            SourceStrings.Add(set, own.Select(piece => piece.Array), devices.Count > 1 ? [] : variables);
            if (isProgram && devices.Count == 1 && !set.HasConfiguration)
            {
                set.Notes.Add($"The source {LacksConfiguration}, which is in another file or is built as the firmware runs. "
                    + $"Give the files together, as -Data (Get-Item first.c, second.c). {SourceCode.TakeImage}");
            }

            sets.Add(set);
        }

        if (devices.Count > 1 && isProgram)
        {
            notes.Add($"The source has {devices.Count} device descriptors. Only its code says which other descriptors go with each, "
                + "so they are put together by their order.");
        }

        sets[0].Notes.AddRange(notes);
        return [.. sets, .. spares];
    }

    /// <summary>
    /// Arrays that go on with an unfinished configuration are joined to it. Other fragments are copies, or are used as it runs.
    /// </summary>
    private static List<Piece> Joined(List<SourceArray> arrays, List<string> notes)
    {
        var pieces = new List<(SourceArray Array, List<byte> Bytes)>();
        var loose = new List<SourceArray>();
        var hasWhole = arrays.Exists(array => array.Kind is ArrayKind.Configuration or ArrayKind.Device);
        foreach (var array in arrays)
        {
            if (array.Kind != ArrayKind.Fragment || !hasWhole)
            {
                pieces.Add((array, [.. array.Bytes]));
            }
            else if (pieces.FindLast(piece => piece.Array.Kind != ArrayKind.Report) is ({ } last, var bytes)
                && IsUnfinished(last, bytes, array))
            {
                bytes.AddRange(array.Bytes);
            }
            else
            {
                array.IsUsed = false;
                loose.Add(array);
            }
        }

        var held = new HashSet<string>(loose.Count == 0 ? [] : pieces.SelectMany(piece => Members([.. piece.Bytes])));
        var unplaced = loose.FindAll(array => !Members(array.Bytes).All(held.Contains));
        if (unplaced.Count > 0)
        {
            var others = unplaced.Count > 1 ? $", as are {unplaced.Count - 1} more" : "";
            notes.Add(unplaced[0].Variable.Name.Describe(
                $"is a descriptor that is in no configuration of the source, and is passed over{others}"));
        }

        return pieces.ConvertAll(piece => new Piece(piece.Array, new([.. piece.Bytes])
        {
            IsReport = piece.Array.Kind == ArrayKind.Report,
            IsIncomplete = unplaced.Count > 0 && piece.Array.Kind == ArrayKind.Configuration
                && piece.Bytes.Count <= ConfigurationDescriptor.HeaderSize + 1,
        }));
    }

    private static IEnumerable<string> Members(byte[] bytes) =>
        ArrayKinds.Starts(bytes).Select(at => Hex.Format(bytes.Slice(at, bytes[at])));

    /// <summary>A configuration that is written in pieces takes all that follow, so that a wrong wTotalLength is found.</summary>
    private static bool IsUnfinished(SourceArray first, List<byte> sofar, SourceArray next) => first.Bytes switch
    {
        [_, DescriptorCode.Bos, ..] => next.Bytes[1] == DescriptorCode.DeviceCapability,
        _ when first.Kind != ArrayKind.Configuration || next.Bytes[1] == DescriptorCode.DeviceCapability => false,
        _ => first.Bytes.Length == ConfigurationDescriptor.HeaderSize || sofar.Count + next.Bytes.Length <= first.Bytes.WordAt(2),
    };

    /// <summary>A device descriptor that is only repeated, as for another speed, is one device.</summary>
    private static List<Piece> WithoutRepeats(List<Piece> pieces)
    {
        Piece? last = null;
        return pieces.FindAll(piece =>
        {
            var repeats = piece.IsDevice && last?.Part.Bytes.SequenceEqual(piece.Part.Bytes) == true;
            last = piece.IsDevice ? piece : piece.IsConfiguration ? null : last;
            return !repeats;
        });
    }

    /// <summary>
    /// Each piece goes with the device before it; but where several come first, their configurations follow in their order.
    /// </summary>
    private static ILookup<Piece?, Piece> Owners(List<Piece> pieces)
    {
        List<List<Piece>> runs = [[]];
        var hasDevice = false;
        var hasConfiguration = false;
        foreach (var piece in pieces)
        {
            runs.AddRange(piece.IsDevice && hasConfiguration ? [[]] : []);
            hasDevice |= piece.IsDevice;
            hasConfiguration = !piece.IsDevice && (hasConfiguration || (hasDevice && piece.IsConfiguration));
            runs[^1].Add(piece);
        }

        var owners = new List<(Piece? Owner, Piece Piece)>();
        foreach (var run in runs)
        {
            var devices = run.FindAll(piece => piece.IsDevice);
            var count = run.Count(piece => piece.IsConfiguration);
            var taken = 0;
            var owner = devices.FirstOrDefault();
            foreach (var piece in run)
            {
                owner = piece.IsDevice ? piece
                    : piece.IsConfiguration ? devices.ElementAtOrDefault(taken++ * devices.Count / count) : owner;
                owners.Add((owner, piece));
            }
        }

        return owners.ToLookup(pair => pair.Owner, pair => pair.Piece);
    }

    /// <summary>Returns the configurations that the device cannot have beside those that it was given.</summary>
    private static List<Piece> Fill(InputSet set, Piece? device, List<Piece> pieces)
    {
        var all = pieces.FindAll(piece => piece.IsConfiguration);

        // Where the device has room for all of them, two with one value are a fault, unless they are for two speeds.
        var hasRoom = device is null || device.Part.Bytes.ByteAt(17) >= all.Count;
        List<Piece> later = [], spare = [];
        foreach (var group in all.GroupBy(piece => piece.Part.Bytes.ByteAt(5)).Where(group => group.Count() > 1))
        {
            var same = group.OrderBy(piece => Words(piece.Name).Contains("other")).ToList();
            var sorted = SpeedTwins.Sort(same.ConvertAll(piece => piece.Part with { Speed = SpeedOf(piece.Name) }), device?.Part.Bytes);
            if (hasRoom && sorted.TrueForAll(twin => twin.Part.Speed == UsbSpeed.Unknown))
            {
                continue;
            }

            foreach (var (index, part) in sorted.Skip(1))
            {
                (part.IsOtherSpeed ? later : spare).Add(same[index]);
            }

            sorted.ForEach(twin => same[twin.Index].Part = twin.Part);
        }

        set.Parts.AddRange(pieces.Except([.. later, .. spare]).Concat(later).Select(piece => piece.Part));
        if (spare.Count > 0)
        {
            set.Notes.Add("The source has more configurations than one device can offer at a time, as for other modes. "
                + "The first is taken as the device's; "
                + $"these are given on their own: {string.Join(", ", spare.Take(8).Select(piece => piece.Name))}.");
        }

        return spare;
    }

    private static List<string> Words(string name) => [.. Word.Matches(name).Cast<Match>().Select(word => word.Value.ToLowerInvariant())];

    private static UsbSpeed SpeedOf(string name) => Words(name).Select(word => word switch
    {
        "fs" or "full" or "fullspeed" => UsbSpeed.Full,
        "hs" or "high" or "highspeed" or "480" => UsbSpeed.High,
        "ss" or "super" or "superspeed" => UsbSpeed.Super,
        _ => UsbSpeed.Unknown,
    }).LastOrDefault(speed => speed != UsbSpeed.Unknown);

    private sealed class Piece(SourceArray array, DescriptorPart part)
    {
        public SourceArray Array => array;

        public DescriptorPart Part { get; set; } = part;

        public bool IsDevice => array.Kind == ArrayKind.Device;

        public bool IsConfiguration => array is { Kind: ArrayKind.Configuration, Bytes: [_, DescriptorCode.Configuration, ..] };

        public string Name => SafeText.ForTerminal(array.Variable.Name.Text, 60);
    }
}
