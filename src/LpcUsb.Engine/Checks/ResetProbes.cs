using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Checks;

/// <summary>Resets a device, and checks that it returns as it was and has forgotten what a reset must clear.</summary>
internal sealed class ResetProbes(Prober prober, CallContext call)
{
    private static readonly SetupPacket AllowWakeup = new(0x00, StandardRequests.SetFeature, 1, 0, 0);

    private Bench Bench => prober.Bench;

    /// <summary>One row for all cycles, which names the first that fails.</summary>
    public void Run(int cycles)
    {
        var unless = Bench.IsBootLoader ? "A reset would make this boot loader start its application" : Bench.WhyNotReconfigured;
        prober.Check(SuiteRules.ResetReturn, new($"{cycles} {(cycles == 1 ? "reset" : "resets")}", null), () =>
        {
            var speed = Bench.Device.Speed;
            var before = Identity().Select(setup => (Setup: setup, Answer: prober.Ask(setup))).Where(known => known.Answer.IsOk).ToList();
            for (var cycle = 1; cycle <= cycles; cycle++)
            {
                prober.Starting?.Invoke($"reset {cycle} of {cycles}");
                var name = $"After reset {cycle} of {cycles}";
                Cycle(name);
                if (Bench.Device.Speed != speed)
                {
                    var change = $"the device runs at {Bench.Device.Speed} speed, and not at {speed}";
                    throw new Failed($"{name}, {change}", ResetAnswer(UsbdStatus.Success));
                }

                before.ForEach(known => prober.Expect(known.Setup, $"{name}, the descriptor that was {known.Answer}",
                    reply => reply.SequenceEqual(known.Answer.Data)));
            }
        }, unless);
    }

    private static Answer ResetAnswer(UsbdStatus status) => new("a bus reset", status, []);

    // Each by its exact length where that is known, so that other faults do not show here.
    private IEnumerable<SetupPacket> Identity()
    {
        var tree = Bench.Tree;
        byte[] strings = [tree.ManufacturerIndex, tree.ProductIndex, tree.SerialNumberIndex];
        return tree.Configurations
            .Select((each, index) => DescriptorProbes.Request(DescriptorCode.Configuration, (byte)index, each.ByteCount))
            .Prepend(DescriptorProbes.Request(DescriptorCode.Device, 0, DeviceDescriptor.Size))
            .Concat(strings.Where(index => index != 0)
                .Select(index => DescriptorProbes.Request(DescriptorCode.String, index, byte.MaxValue, DescriptorStore.English)));
    }

    private void Cycle(string name)
    {
        var mayWake = Bench.Active!.RemoteWakeup && Bench.Tree.UsbVersion < 0x0300 && prober.Ask(AllowWakeup).IsOk;
        if (!Bench.Reset(call))
        {
            var occupant = Bench.Device.List.Find(Bench.Device.Id);
            var other = occupant is null || occupant.Equals(Bench.Device) ? "" : $". Its port holds {occupant.Label}";
            prober.Revive();
            throw new Failed($"{name}, the same device did not answer again{other}", ResetAnswer(UsbdStatus.Timeout));
        }

        if (mayWake)
        {
            prober.Expect(StandardRequests.ForDeviceStatus, $"{name}, which must switch remote wake-up off, GET_STATUS",
                reply => (reply.ByteAt(0) & 2) == 0);
        }
    }
}
