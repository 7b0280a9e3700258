using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Checks;

/// <summary>Halts an endpoint, and checks what that does and what ends it.</summary>
internal sealed class HaltProbes(Prober prober)
{
    // Only a stall is news, and that comes at the first poll.
    private const int ListenMilliseconds = 20;

    private Bench Bench => prober.Bench;

    public static SetupPacket ForHalt(EndpointDescriptor endpoint) => new(0x02, StandardRequests.SetFeature, 0, endpoint.Address, 0);

    /// <summary>Sets and clears the halt, and leaves it as it was. Returns whether it works.</summary>
    /// <param name="endpoint">Bulk or interrupt.</param>
    /// <param name="wasHalted">Null if it has no status to look at.</param>
    /// <param name="unless">Why it may not be halted.</param>
    public bool Check(EndpointDescriptor endpoint, bool? wasHalted, string? unless)
    {
        var works = false;
        prober.Check(LiveRules.EndpointHalt, Subject.Of(endpoint), () =>
        {
            try
            {
                Try(endpoint, hasStatus: wasHalted is not null);
                works = wasHalted is not null;
            }
            finally
            {
                // By the system's own call, so that its data toggle and its halt go back too.
                prober.Restore(Urb.ForResetPipe(endpoint.Address));
                if (wasHalted == true)
                {
                    prober.Restore(ForHalt(endpoint));
                }
            }
        }, unless);
        return works;
    }

    /// <summary>For an endpoint whose halt works.</summary>
    /// <param name="endpoint">The one to halt.</param>
    /// <param name="name">Of the selection.</param>
    /// <param name="select">Selects what is already selected, and returns how the device took that.</param>
    /// <param name="unless">Why that may not be done.</param>
    public void CheckClearedBy(EndpointDescriptor endpoint, string name, Func<Answer> select, string? unless) =>
        prober.Check(SuiteRules.HaltCleared, new($"{endpoint}, by {name}", endpoint.Offset), () =>
        {
            try
            {
                prober.Expect(ForHalt(endpoint), $"SET_FEATURE(ENDPOINT_HALT) for {endpoint}");
                if (!select().IsOk)
                {
                    throw new Skipped($"The device does not take {name} for what is already selected");
                }

                ExpectStatus(endpoint, isHalted: false, name);
            }
            finally
            {
                prober.Restore(Urb.ForResetPipe(endpoint.Address));
            }
        }, unless);

    private void Try(EndpointDescriptor endpoint, bool hasStatus)
    {
        // A function may stall for reasons of its own, as a disk does between commands.
        var flowed = prober.IsThorough && endpoint.Direction == Direction.In && !Move(endpoint, ListenMilliseconds).IsStall;
        var neighbours = prober.IsThorough && hasStatus ? Neighbours(endpoint).Where(other => !ShowsHalt(other)).ToList() : [];
        prober.Expect(ForHalt(endpoint), $"SET_FEATURE(ENDPOINT_HALT) for {endpoint}");
        if (hasStatus)
        {
            ExpectStatus(endpoint, isHalted: true, "SET_FEATURE");
        }

        neighbours.ForEach(other => ExpectStatus(other, isHalted: false, $"SET_FEATURE for {endpoint}"));
        if (prober.IsThorough && Move(endpoint, Bench.CleanUpMilliseconds) is { IsStall: false } moved)
        {
            throw prober.Failure($"Although {endpoint} is halted, a transfer on it", moved);
        }

        prober.Expect(StandardRequests.ForClearHalt(endpoint.Address), $"CLEAR_FEATURE(ENDPOINT_HALT) for {endpoint}");
        if (hasStatus)
        {
            ExpectStatus(endpoint, isHalted: false, "CLEAR_FEATURE");
        }

        if (flowed)
        {
            prober.Restore(Urb.ForResetPipe(endpoint.Address));
            if (Move(endpoint, ListenMilliseconds) is { IsStall: true } stalled)
            {
                throw prober.Failure($"After CLEAR_FEATURE, a transfer on {endpoint}", stalled);
            }
        }
    }

    // Firmware that drops the direction bit, or keeps one flag for all, shows here.
    private IEnumerable<EndpointDescriptor> Neighbours(EndpointDescriptor endpoint) => Bench.Settings
        .Where(setting => Bench.WhyWithheld(setting) is null).SelectMany(setting => setting.Endpoints)
        .Where(other => other.CarriesData && other.Address != endpoint.Address).OrderBy(other => other.Number != endpoint.Number).Take(2);

    private bool ShowsHalt(EndpointDescriptor endpoint) => prober.Ask(StateProbes.StatusOf(endpoint.Address)) is not { Data: [0, 0] };

    // An OUT endpoint only ever gets an empty packet, and only while it should refuse that.
    private Answer Move(EndpointDescriptor endpoint, int milliseconds)
    {
        var buffer = new byte[endpoint.Direction == Direction.In ? endpoint.MaxPacketSize * endpoint.PacketsPerMicroframe : 0];
        var period = endpoint.TransferType == TransferType.Interrupt ? BusTiming.PeriodMilliseconds(endpoint, Bench.Device.Speed) : 0;
        return prober.Ask(Urb.ForData(endpoint, buffer), milliseconds + (int)Math.Min(period, byte.MaxValue));
    }

    private void ExpectStatus(EndpointDescriptor endpoint, bool isHalted, string after) => prober.Expect(
        StateProbes.StatusOf(endpoint.Address), $"After {after}, GET_STATUS for {endpoint}",
        reply => reply is [var bit, 0] && bit == (isHalted ? 1 : 0));
}
