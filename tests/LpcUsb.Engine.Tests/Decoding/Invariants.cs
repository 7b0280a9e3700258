using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Inspection;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Tests.Decoding;

/// <summary>What must hold for any bytes at all. The property tests and the fuzzer share it, so it throws without xunit's help.</summary>
internal static class Invariants
{
    public static void Check(byte[] input)
    {
        CheckTree(DescriptorParser.ParseDevice(input));
        CheckTree(DescriptorParser.ParseConfiguration(input));
        CheckTree(DescriptorParser.ParseString(input, (byte)(input.Length & 1), 0x0409));
        Refusable(() => CheckReports(ReportDescriptorParser.Parse(input), new Random(input.Length)));
        Refusable(() =>
        {
            var document = new DescriptorDocument(DescriptorFile.Read(input), null);
            Require(document.Notes().All(note => note.EndsWith('.')), "a note is a sentence");
            document.Descriptors.OfType<Descriptor>().ToList().ForEach(CheckTree);
            var findings = document.Check(UsbSpeed.Unknown, Controller.Lpc2478, null);
            Require(findings.All(IsComplete), "a finding has an offset, a message and a fix");
        });
        Refusable(() =>
            Require(RecordedReports.Read(DescriptorFile.Read(input), []).All(found => found.Last.Line > 0), "a report has a line"));
        Refusable(() => DescriptorCloner.Clone(DescriptorFile.Read(input) is [var first, ..] ? first : new()));
    }

    /// <summary>Decoding any bytes, encoding those values and decoding again gives the same values, scaled or not.</summary>
    public static void CheckReports(ReportDescriptor descriptor, Random random)
    {
        Require(descriptor.Items.SelectMany(item => item.Bytes).SequenceEqual(descriptor.Bytes), "the items hold every byte");
        Require(descriptor.Items.All(item => item.ToString().Length > 0) && ReportLinter.Check(descriptor).All(IsComplete),
            "items and findings can be shown");
        foreach (var report in descriptor.Reports.Where(report => report.Length <= 1024))
        {
            Require((report.Fields.Sum(field => field.BitSize * field.Count) + 7) / 8 == report.Length, "the fields fill the report");
            Require(report.Values.DistinctBy(field => field.Name, UsageNames.Comparer).Count() == report.Values.Length,
                "field names are unique");
            var data = new byte[report.Length];
            random.NextBytes(data);
            var logical = ReportDecoder.Decode(report, data, scale: false);
            foreach (var scale in new[] { false, true })
            {
                // A device may send values outside its own logical range; the encoder rightly refuses those.
                var values = report.Values
                    .Zip(ReportDecoder.Decode(report, data, scale), (field, value) => KeyValuePair.Create(field.Name, value))
                    .Where((_, index) => IsInRange(report.Values[index], logical[index])).ToDictionary();
                var encoded = ReportEncoder.Encode(descriptor, [.. values], report.Type, report.Id, scale);
                var again = report.Values.Zip(ReportDecoder.Decode(report, encoded.Data, scale));
                foreach (var (field, value) in again.Where(pair => values.ContainsKey(pair.First.Name)))
                {
                    Require(Flatten(value).SequenceEqual(Flatten(values[field.Name])), $"{field.Name} of {report} survives encoding");
                }
            }
        }
    }

    private static void CheckTree(Descriptor root)
    {
        // Each byte is shown once: no field overlaps another, and none is left out.
        var fields = root.Walk().SelectMany(node => node.Fields).OrderBy(field => field.Offset).ToList();
        Require(fields.Zip(fields.Skip(1)).All(pair => pair.Second.Offset - (pair.First.Offset + pair.First.Size) is 0 or 1),
            "the fields tile the bytes, but for terminators");
        Require(root.Walk().All(node => node.ToString() is not null) && root.Dump().Length >= root.Bytes.Length, "every node can be shown");
        Require(root.Warnings.Concat(DescriptorLinter.Check(root)).All(IsComplete), "a finding has an offset, a message and a fix");
    }

    private static bool IsComplete(Finding finding) => finding is { Offset: >= 0, Message.Length: > 0, Fix.Length: > 0 };

    private static bool IsInRange(ReportField field, object value) =>
        field.IsArray || field.IsBytes || !field.HasRange
        || Flatten(value).All(item => item is not long number || (number >= field.LogicalMinimum && number <= field.LogicalMaximum));

    private static IEnumerable<object> Flatten(object value) => value is Array array ? array.Cast<object>() : [value];

    private static void Refusable(Action decode)
    {
        try
        {
            decode();
        }
        catch (UsbException refusal)
            when (!refusal.StackTrace.Contains(nameof(ReportEncoder)) && !refusal.StackTrace.Contains(nameof(FieldEncoder)))
        {
            Require(refusal.Error is UsbError.InvalidData or UsbError.LimitExceeded, "bad input is InvalidData or LimitExceeded");
        }
    }

    private static void Require(bool condition, string what)
    {
        if (!condition)
        {
            throw new InvalidOperationException($"It does not hold that {what}.");
        }
    }
}
