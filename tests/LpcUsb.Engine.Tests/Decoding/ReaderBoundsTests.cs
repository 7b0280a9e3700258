using System.Text;
using LpcUsb.Descriptors;
using LpcUsb.Inspection;
using LpcUsb.Text;
using static LpcUsb.Tests.Decoding.ToolReportTests;

namespace LpcUsb.Tests.Decoding;

public class ReaderBoundsTests
{
    [Theory]
    [InlineData("lsusb-v.txt")]
    [InlineData("usbview.txt")]
    [InlineData("thesycon.txt")]
    [InlineData("board.umockdev")]
    [InlineData("hid-recorder.hid")]
    [InlineData("usbhid-dump.txt")]
    [InlineData("hid-items.txt")]
    [InlineData("python-bytes.txt")]
    [InlineData("image-at-0100.hex")]
    [InlineData("image.bin")]
    public void A_reader_sees_that_it_is_cancelled(string name) => Assert.Throws<OperationCanceledException>(
        () => DescriptorFile.Read(File.ReadAllBytes(FixturePath(name)), null, new(canceled: true)));

    [Fact]
    public void A_recording_stops_between_its_reports()
    {
        using var stop = new CancellationTokenSource();
        var sets = DescriptorText.Read(Fixture("hid-recorder.hid") + "E: 9.5 3 01 05 fb\n");
        using var reports = RecordedReports.Read(sets, [], stop.Token).GetEnumerator();
        Assert.True(reports.MoveNext());
        stop.Cancel();

        Assert.Throws<OperationCanceledException>(() => reports.MoveNext());
    }

    [Theory]
    [InlineData("\n")]
    [InlineData("\r")]
    [InlineData("\r\n")]
    [InlineData("\r\r\n")]
    public void Lines_are_the_same_wherever_a_block_ends(string end)
    {
        var random = new Random(1);
        var lines = Enumerable.Range(0, 200_000).Select(_ => new string('a', random.Next(4))).ToList();

        Assert.Equal(lines, TextLines.Of(() => new StringReader(string.Join(end, lines))));
    }

    [Fact]
    public void A_recording_past_the_size_of_other_texts_gives_all_its_reports()
    {
        var text = Fixture("hid-recorder.hid") + Repeat("E: 000009.500000 3 01 05 fb\n", 160_000);

        Assert.True(text.Length > DescriptorFile.MostBytes);
        Assert.Equal(160_001, RecordedReports.Read(DescriptorFile.Read(Encoding.ASCII.GetBytes(text)), []).Count());
    }

    [Theory]
    [InlineData("0b240902ffff01010000320904000000ff000000", 6000, "places that look like descriptors")]
    [InlineData("0224", SetDecoder.MostObjects + 1, "descriptors, report items and fields")]
    public void Bytes_that_would_take_long_or_swell_are_refused(string piece, int copies, string message)
    {
        var content = Hex.Parse((piece.Length > 4 ? "00 00 " : "") + Repeat(piece, copies));
        var refusal = Assert.Throws<UsbException>(() => new DescriptorDocument(DescriptorFile.Read(content), null));

        Assert.Equal(UsbError.LimitExceeded, refusal.Error);
        Assert.Contains(message, refusal.Message);
    }

    [Fact]
    public void Small_report_descriptors_with_many_fields_are_refused()
    {
        var text = Repeat("R: 18 05 09 a1 01 19 01 2a 00 10 75 01 96 00 10 81 02 c0 00\n", 100);

        Assert.Equal(UsbError.LimitExceeded, Assert.Throws<UsbException>(() => Samples.Document(text)).Error);
    }

    [Fact]
    public void A_dump_of_too_many_devices_is_refused()
    {
        var text = string.Concat(Enumerable.Range(0, 1025).Select(index => $"{index / 100:D3}:{index % 100:D3}:000:STREAM 1.5\n 01\n"));

        Assert.Equal(UsbError.LimitExceeded, Assert.Throws<UsbException>(() => DescriptorText.Read(text)).Error);
    }

    private static string Repeat(string piece, int copies) => string.Concat(Enumerable.Repeat(piece, copies));
}
