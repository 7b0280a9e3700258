using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Tests.Virtual;
using LpcUsb.Text;
using LpcUsb.Transports.Virtual;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.Devices;

/// <summary>
/// An exchange never leaves the interface of the endpoint that was named, and the scripted reply comes where it listens.
/// </summary>
public class PairingTests
{
    public static TheoryData<string> RealDevices => Corpus.Files("descriptors", "*.bin");

    [CorpusTheory]
    [MemberData(nameof(RealDevices))]
    public void An_exchange_stays_in_its_interface_on_a_real_device(string file) =>
        CheckEveryEndpoint(File.ReadAllBytes(Corpus.PathOf(file)), new Random(file.Sum(character => character)));

    [Fact]
    public void An_exchange_stays_in_its_interface_on_made_up_devices()
    {
        var random = new Random(2478);
        var exchanges = Enumerable.Range(0, 60).Sum(_ => CheckEveryEndpoint(MakeUp(random), random));
        Assert.InRange(exchanges, 100, int.MaxValue);
    }

    private static byte[] MakeUp(Random random)
    {
        var addresses = new Queue<int>(
            Enumerable.Range(1, 6).SelectMany(number => new[] { number, number | 0x80 }).OrderBy(_ => random.Next()));
        var (count, body) = (random.Next(1, 4), new List<byte>());
        for (var number = 0; number < count; number++)
        {
            var endpoints = random.Next(1, 5);
            body.AddRange([9, 4, (byte)number, 0, (byte)endpoints, 0xFF, 0, 0, 0]);
            body.AddRange(Enumerable.Range(0, endpoints)
                .SelectMany(_ => new byte[] { 7, 5, (byte)addresses.Dequeue(), (byte)random.Next(2, 4), 64, 0, 1 }));
        }

        return MadeUpDescriptors.Device(null, [[9, 2, (byte)(9 + body.Count), 0, (byte)count, 1, 0, 0x80, 50, .. body]]).Dump();
    }

    /// <summary>Returns how many exchanges were made and not refused.</summary>
    private static int CheckEveryEndpoint(byte[] descriptors, Random random)
    {
        using var rack = new VirtualRack();
        var device = rack.Plug(DescriptorCloner.Clone([descriptors]));
        var cases =
            from configuration in device.GetDescriptor().Configurations
            from setting in configuration.Interfaces
            from endpoint in setting.Endpoints
            where endpoint.CarriesData
            orderby random.Next()
            select (configuration, setting, endpoint);
        return cases.ToList().Count(each =>
        {
            device.SelectConfiguration(each.configuration.Value);
            device.SelectInterface(each.setting.Number, each.setting.AlternateSetting);
            return Check(device, rack.TwinOf(device), each.setting, each.endpoint, [(byte)random.Next(256)]);
        });
    }

    private static bool Check(UsbDevice device, VirtualDevice twin, InterfaceDescriptor setting, EndpointDescriptor named, byte[] request)
    {
        var others = setting.Endpoints.Where(other => other.CarriesData && other.Direction != named.Direction).ToList();
        var alike = others.FindAll(other => other.TransferType == named.TransferType);
        var anything = new RequestPattern { Data = BytePattern.Anything };
        var script = new ResponseScript { When = anything, Endpoint = named.Address, Replies = [new(request)] };
        twin.Change(twin.Log.Clear);
        twin.Change(twin.ClearResponses);
        if (setting.Class == UsbClass.Hid && others.Count == 0 && named.Direction == Direction.In)
        {
            CheckSetReport(device, twin, setting, named, request);
            return true;
        }

        var scripting = Record.Exception(() => twin.Change(() => script.AddTo(twin)));

        Transfer reply = null;
        var isIn = named.Direction == Direction.In;
        var failure = Record.Exception(() =>
            reply = device.Invoke(request, isIn ? null : named.Address, isIn ? named.Address : null, null, VirtualRack.Patience));
        var written = twin.Log.Transfers.Where(transfer => transfer.Setup is null).Select(transfer => transfer.Endpoint).ToList();
        Assert.Equal(scripting is null, failure is null);
        if (failure is not null)
        {
            Assert.Equal(UsbError.InvalidEndpoint, Assert.IsType<UsbException>(failure).Error);
            Assert.Empty(written);
            Assert.True(others.Count != 1 && alike.Count != 1, $"{named} of {setting} has a plain partner.");
            return false;
        }

        Assert.Equal(request, reply.Data);
        Assert.Equal(named.Address, isIn ? reply.Endpoint : Assert.Single(written));
        Assert.Contains(
            isIn ? Assert.Single(written) : reply.Endpoint, (alike.Count > 0 ? alike : others).Select(other => other.Address));
        return true;
    }

    // With no OUT endpoint, a HID interface takes its requests on endpoint 0.
    private static void CheckSetReport(
        UsbDevice device, VirtualDevice twin, InterfaceDescriptor setting, EndpointDescriptor named, byte[] request)
    {
        var failure = Assert.Throws<UsbException>(() => device.Invoke(request, null, named.Address, null, timeoutMilliseconds: 100));
        var sent = twin.Log.Transfers.Where(transfer => !transfer.IsStandard).Select(transfer => transfer.Setup);
        Assert.Equal(UsbError.Timeout, failure.Error);
        Assert.NotEmpty(sent);
        Assert.All(sent, setup => Assert.Equal((HidRequests.SetReport, (ushort)setting.Number), (setup?.Request, setup?.Index)));
    }
}
