using LpcUsb.Admin;
using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Checks;

/// <summary>How a device was before a suite took it over, in order to give it back so.</summary>
internal sealed class Custody : IDisposable
{
    private const int DriverMilliseconds = 10_000;

    private readonly Bench bench;
    private readonly bool wasOpen;
    private readonly byte configuration;
    private readonly IReadOnlyList<InterfaceDescriptor> settings;
    private readonly List<(byte Number, bool IsDirect)> claims;
    private readonly Comeback comeback;

    /// <exception cref="UsbException">Busy, if the checks would cut off transfers that are pending.</exception>
    public Custody(Bench bench, bool wasOpen)
    {
        var session = bench.Session;
        if (session.IsLeased)
        {
            throw new UsbException(UsbError.Busy,
                $"A USB/IP client has {bench.Device.Label}, and the suites would cut it off. Let it close the device, and check again.");
        }

        if (session.Configurator.KnownPipes.FirstOrDefault(pipe => pipe.IsInUse) is { } busy)
        {
            throw new UsbException(UsbError.Busy,
                $"{busy.Name} has transfers pending, which the suites would cut off. End them, or close the device, and check again.");
        }

        this.bench = bench;
        this.wasOpen = wasOpen;
        configuration = bench.Active?.Value ?? 0;
        settings = bench.Settings;
        claims = [.. session.Configurator.Claimed.Select(number => (number, session.Connection.HolderOf(number) is null))];
        comeback = new(bench.Device) { Advice = "" };
    }

    public void Dispose() => comeback.Dispose();

    /// <summary>Adds the row that says whether it works as before.</summary>
    public void GiveBack(Prober prober, CallContext call)
    {
        string? problem;
        try
        {
            problem = Restart(prober, call) ? null : $"The device no longer answers, and {bench.WhyNotRevived}";
            Release(isAlive: problem is null, call);
        }
        catch (UsbException failure)
        {
            problem = $"The device could not be put back as it was. {failure.Message}".TrimEnd('.', ' ');
        }

        if (problem is null)
        {
            prober.Card.Pass(SuiteRules.Restored, Subject.Device);
        }
        else
        {
            prober.Card.Fail(SuiteRules.Restored, Subject.Device, problem, new("a bus reset", UsbdStatus.Timeout, []));
        }
    }

    // Nothing on the bus shows an endpoint that has gone deaf, so it is always restarted: a reset is what firmware is readiest for.
    private bool Restart(Prober prober, CallContext call)
    {
        if (prober.IsDead)
        {
            return false;
        }

        if (bench.WhyNotReconfigured is not null)
        {
            return bench.Answers(call);
        }

        prober.Reconfigure();
        return (bench.IsBootLoader && bench.Answers(call)) || bench.Revive(call);
    }

    // Closing is what gives the drivers their interfaces back, and makes the engine read the device's state anew.
    private void Release(bool isAlive, CallContext call)
    {
        var device = bench.Device;
        if (isAlive && configuration == 0 && bench.Active is not null)
        {
            bench.Session.Configurator.SelectConfiguration(0, force: true, call);
        }

        device.Lifecycle.Close(call);
        if (!isAlive)
        {
            return;
        }

        comeback.Await(enumeratesAnew: false, DriverMilliseconds, call);
        if (wasOpen)
        {
            var configurator = device.OpenSession(call).Configurator;
            configurator.SelectConfiguration(configuration, force: false, call);
            claims.ForEach(claim => configurator.Claim(claim.Number, claim.IsDirect, call));
            foreach (var setting in settings.Where(setting => setting.AlternateSetting != 0))
            {
                configurator.SelectInterface(setting.Number, setting.AlternateSetting, force: false, call);
            }
        }
    }
}
