using LpcUsb.Classes.Hid;
using LpcUsb.Hid;

namespace LpcUsb.Wmi;

/// <summary>
/// A user's block that is a HID feature report, which needs no vendor request and so works under any system's HID driver.
/// </summary>
internal sealed class FeatureBlock(PublishedDevice published, DataBlockDefinition definition) : MappedBlock(published, definition)
{
    private BlockSource From => Definition.From;

    protected override Task<TimedBytes?> ReadAsync(CancellationToken cancel)
    {
        var report = Open(cancel).Get(ReportType.Feature, From.FeatureReport, isStrict: true);
        return Complete(report.Bytes, $"a request for feature report {From.FeatureReport}");
    }

    protected override void WriteWhole(byte[] bytes, CancellationToken cancel)
    {
        byte[] withoutId = [.. bytes.Skip(From.HeaderLength)];
        Open(cancel).Send(ReportType.Feature, From.FeatureReport, withoutId, byControl: true, zeroLengthPacket: false);
    }

    private HidInterface Open(CancellationToken cancel) =>
        new(Device, From.Interface, Timeout, new CallContext(cancel)) { Length = From.Length - From.HeaderLength };
}
