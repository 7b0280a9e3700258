using System.Text.Json;
using System.Text.Json.Nodes;
using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Inspection;

namespace LpcUsb.Tests.Decoding;

public class CorpusTests
{
    public static TheoryData<string> Devices => Corpus.Files("descriptors", "*.bin");

    public static TheoryData<string> ReportDescriptors => Corpus.Files("hid", "*.bin");

    [CorpusTheory]
    [MemberData(nameof(Devices))]
    public void A_device_decodes_as_lsusb_reads_it(string file)
    {
        var device = Assert.IsType<DeviceDescriptor>(Assert.Single(Open(file).Descriptors));

        AssertMatchesJson(file, new
        {
            device.VendorId,
            device.ProductId,
            Configurations = device.Configurations.Select(configuration => new
            {
                configuration.Value,
                configuration.TotalLength,
                Interfaces = configuration.Interfaces.Select(setting => new
                {
                    setting.Number,
                    setting.AlternateSetting,
                    setting.Class,
                    setting.SubClass,
                    setting.Protocol,
                    Endpoints = setting.Endpoints.Select(endpoint => new
                    {
                        endpoint.Address,
                        TransferType = endpoint.TransferType.ToString(),
                        endpoint.MaxPacketSize,
                        endpoint.Interval,
                    }),
                }),
            }),
        });
        Assert.Equal(File.ReadAllBytes(Corpus.PathOf(file)), device.Dump());
        Assert.Equal(file.Contains("one-byte-short"), device.Warnings.Count > 0);
    }

    [CorpusTheory]
    [MemberData(nameof(ReportDescriptors))]
    public void A_report_descriptor_is_recognized_and_gives_the_sizes_that_hid_tools_gives(string file)
    {
        var descriptor = Assert.IsType<ReportDescriptor>(Assert.Single(Open(file).Descriptors));

        var reports = descriptor.Reports.Select(report => new { Type = report.Type.ToString(), report.Id, Bytes = report.Length });
        AssertMatchesJson(file, new { Reports = reports });
        Assert.Empty(descriptor.Warnings);
        Invariants.CheckReports(descriptor, new Random(1));
    }

    [CorpusFact]
    public void The_only_errors_are_true_violations()
    {
        var errors = Directory.GetFiles(Corpus.PathOf("descriptors"), "*.bin")
            .Concat(Directory.GetFiles(Corpus.PathOf("hid"), "*.bin")).Order()
            .SelectMany(path => Open(path).Check(UsbSpeed.Unknown, null, Path.GetFileNameWithoutExtension(path)))
            .Where(finding => finding.Severity == Severity.Error).Select(finding => $"{finding.Source} {finding.Rule}");

        Assert.Equal(
            [
                // USB 2.0 9.6.5: the number is a zero-based index, and its two interfaces are 0 and 2.
                "0b05-18f3-asus-aura InterfaceNumber",
                "349c-3307-camera-one-byte-short TotalLength",
                "349c-3307-camera-one-byte-short Truncated",
                "wacom-056a-5148 MissingSize", // HID 1.11 6.2.2: Report Size is required, and a Pop has just undone it.
            ],
            errors);
    }

    [CorpusFact]
    public void A_cut_configuration_keeps_its_interfaces_and_says_where_it_ends()
    {
        var set = Assert.IsType<ConfigurationSet>(Assert.Single(Open("faulty/configuration-cut-at-255.bin").Descriptors));

        Assert.Equal(5, set.Interfaces.Count);
        Assert.Equal([("TotalLength", 2), ("Truncated", 252)], set.Warnings.Select(warning => (warning.Rule, warning.Offset.Value)));
    }

    [CorpusFact]
    public void A_cropped_report_descriptor_keeps_its_reports_and_says_where_the_zeros_begin()
    {
        var descriptor = Assert.IsType<ReportDescriptor>(Assert.Single(Open("faulty/hid-zeroplus-cropped.bin").Descriptors));

        Assert.Equal(63, descriptor.Find(ReportType.Input, 1).Length);
        Assert.Contains("zeros at offset 225", Assert.Single(descriptor.Warnings).Message);
    }

    private static DescriptorDocument Open(string file) => new(DescriptorFile.Read(File.ReadAllBytes(Corpus.PathOf(file))), null);

    private static void AssertMatchesJson(string file, object actual)
    {
        var expected = JsonNode.Parse(File.ReadAllText(Path.ChangeExtension(Corpus.PathOf(file), "json")));
        Assert.Equal(expected.ToJsonString(), JsonSerializer.Serialize(actual));
    }
}
