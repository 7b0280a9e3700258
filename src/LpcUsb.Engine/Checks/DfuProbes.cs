using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Checks;

/// <summary>Checks the states of one DFU interface. It never sends DFU_DNLOAD or DFU_DETACH.</summary>
internal sealed class DfuProbes(Prober prober, DfuFunction function)
{
    private SetupPacket GetStatus => new(0xA1, DfuRequests.GetStatus, 0, function.Number, DfuStatus.Size);

    private SetupPacket GetState => new(0xA1, DfuRequests.GetState, 0, function.Number, 1);

    private SetupPacket ClearStatus => new(0x21, DfuRequests.ClearStatus, 0, function.Number, 0);

    public void Run()
    {
        var subject = Subject.Of(function.Settings[0]);
        var unless = prober.Bench.WhyUnchangeable ?? prober.Bench.WhyWithheld(function.Settings[0]);
        prober.Check(SuiteRules.DfuStatus, subject, TryStatus, unless);
        prober.Check(SuiteRules.DfuStates, subject, TryStates, function.DeclaresBootLoader ? unless : "Only a boot loader has them");
    }

    // In the middle of a download, DFU_GETSTATUS is what makes a boot loader write its block.
    private Answer ReadRestingState()
    {
        var state = prober.Ask(GetState);
        return state is { Data: [var number] } && new DfuStatus(0, 0, (DfuState)number) is { IsBusy: true } busy
            ? throw new Skipped($"The device is in {busy.StateName}, in the middle of a download. Restart it, and check again")
            : state;
    }

    // DFU 1.0 has no protocol to tell the mode by.
    private bool FitsMode(byte[] reply) => reply.Length == DfuStatus.Size && DfuStatus.Parse(reply) is { IsDefined: true } status
        && (function.Settings[0].Protocol == 0 || (status.State >= DfuState.Idle) == function.DeclaresBootLoader);

    private void TryStatus()
    {
        var state = ReadRestingState();
        var answer = prober.Ask(GetStatus);
        if (!function.DeclaresBootLoader && answer.IsStall)
        {
            throw new Skipped("The device stalls DFU_GETSTATUS, which is optional in an application");
        }

        var mode = function.DeclaresBootLoader ? "a boot loader" : "an application";
        var status = DfuStatus.Parse(prober.Judge(answer, $"DFU_GETSTATUS to {mode}", FitsMode));
        if (function.DeclaresBootLoader || !state.IsStall)
        {
            prober.Judge(state, $"In {status.StateName}, DFU_GETSTATE", reply => reply is [var number] && number == (byte)status.State);
        }
    }

    private void TryStates()
    {
        if (ReadRestingState().Data is not [(byte)DfuState.Idle])
        {
            throw new Skipped("The boot loader does not say that it is in dfuIDLE. Restart it, and check again");
        }

        prober.Expect(new(0x21, DfuRequests.Abort, 0, function.Number, 0), "In dfuIDLE, DFU_ABORT");
        ExpectState("After DFU_ABORT", DfuState.Idle);

        // Of the requests that do not fit dfuIDLE, this is the one that can do no harm.
        prober.ExpectStall(ClearStatus, "In dfuIDLE, where it does not fit, DFU_CLRSTATUS");
        try
        {
            ExpectState("After a request that was stalled", DfuState.Error);
        }
        catch (Failed)
        {
            prober.Restore(ClearStatus);
            throw;
        }

        prober.Expect(ClearStatus, "In dfuERROR, DFU_CLRSTATUS");
        ExpectState("After DFU_CLRSTATUS", DfuState.Idle);
    }

    private void ExpectState(string after, DfuState wanted) => prober.Expect(GetStatus,
        $"{after}, when the state must be {new DfuStatus(0, 0, wanted).StateName}, DFU_GETSTATUS",
        reply => reply.Length == DfuStatus.Size && reply[4] == (byte)wanted && (wanted == DfuState.Error || reply[0] == DfuStatus.Ok));
}
