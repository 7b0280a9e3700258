using System.Collections.Concurrent;
using LpcUsb.Devices;
using LpcUsb.Packets;

namespace LpcUsb.Tests.Core;

public sealed class PublicApiTests
{
    [Fact]
    public void A_watch_reports_in_order_and_may_use_the_device()
    {
        using var seen = new BlockingCollection<string>();
        using var watch = UsbHost.Watch(change =>
        {
            if (change.Device.SerialNumber == "WATCHED")
            {
                seen.Add(change.EventName == DeviceEventName.Arrived
                    ? change.Device.Invoke([7], timeoutMilliseconds: ManualBus.Patience).Hex
                    : "gone");
            }
        });
        string Next() => seen.TryTake(out var line, ManualBus.Patience) ? line : "nothing";

        var board = UsbHost.AddVirtualBoard("WATCHED");
        Assert.Equal("07", Next());
        UsbHost.RemoveVirtualDevice(board);
        Assert.Equal("gone", Next());
    }

    [Fact]
    public void A_trace_records_until_it_is_disposed_and_replaces_no_file()
    {
        var folder = Directory.CreateTempSubdirectory();
        var path = Path.Combine(folder.FullName, "session.pcapng");
        var board = UsbHost.AddVirtualBoard();
        using (UsbHost.StartTrace(path, [board]))
        {
            board.Invoke([0xC1, 0xC2, 0xC3], timeoutMilliseconds: ManualBus.Patience);
        }

        board.Invoke([0xD1, 0xD2, 0xD3], timeoutMilliseconds: ManualBus.Patience);
        Assert.Contains("already exists", Assert.Throws<UsbException>(() => UsbHost.StartTrace(path, [board])).Message);
        var recorded = Convert.ToHexString(File.ReadAllBytes(path));
        UsbHost.RemoveVirtualDevice(board);
        folder.Delete(recursive: true);

        Assert.Equal(2, recorded.Split("C1C2C3").Length - 1);
        Assert.DoesNotContain("D1D2D3", recorded);
    }

    [Fact]
    public void A_layout_decodes_and_builds_under_the_same_names()
    {
        var layout = PacketLayout.Parse("struct point { int16_t x, y; }; struct path { uint8_t count; struct point at[2]; };", "path");
        byte[] packet = [2, 0, 1, 0, 0xFF, 0xFF, 3, 0, 4, 0];
        var values = layout.ToValues(packet);

        Assert.Equal(["count", "at[0].x", "at[0].y", "at[1].x", "at[1].y"], values.Keys);
        Assert.Equal("-1", values["at[0].y"].ToString());
        Assert.Equal(packet, layout.ToBytes(values));
    }

    [Theory]
    [InlineData(-2)]
    [InlineData("2s")]
    public void A_timeout_that_CSharp_cannot_mean_is_refused(object timeout)
    {
        var board = new ManualBus().Device;
        Assert.Equal(UsbError.InvalidData, Assert.Throws<UsbException>(() => board.Read(null, null, timeout)).Error);
        Assert.False(board.IsOpen);
    }
}
