using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Checks;

/// <summary>
/// Runs checks, and sends their requests exactly as they are given. A refusal or silence is an answer to judge. A suite also
/// finds out which request has killed the firmware, revives it and goes on, where the quick check gives up.
/// </summary>
internal sealed class Prober(Bench bench, Scorecard card, bool isThorough, CallContext call)
{
    private const int MostSilences = 3, MostRevivals = 12;

    private readonly HashSet<string> fatalRequests = [];
    private int silences, revivals;
    private bool watchesEachRequest, isDead;
    private Answer? lastAnswered;
    private (Rule Rule, Subject Subject) running = (LiveRules.NotChecked, Subject.Device);

    public Bench Bench => bench;

    public Scorecard Card => card;

    /// <summary>True in a suite, and false in the quick check.</summary>
    public bool IsThorough => isThorough;

    /// <summary>Once set, nothing more is sent, so that a hung device does not cost a timeout for every request.</summary>
    public string? WhyStopped { get; set; }

    /// <summary>The alternate setting that the running checks are of, if not a default. It is selected again after a revival.</summary>
    public InterfaceDescriptor? Setting { get; set; }

    /// <summary>Whether the device has died, and could not be revived.</summary>
    public bool IsDead => isDead;

    /// <summary>Called before each check, with its rule.</summary>
    public Action<string>? Starting { get; init; }

    /// <summary>Gives one row, unless the body notes more. It may run twice, so it sets up the state that it needs.</summary>
    /// <param name="rule">What is checked.</param>
    /// <param name="subject">On what.</param>
    /// <param name="body">It ends with a <see cref="Verdict"/>, or passes.</param>
    /// <param name="unless">Why it cannot run, if so.</param>
    public void Check(Rule rule, Subject subject, Action body, string? unless = null)
    {
        // A fault that is accepted may be one that kills the firmware.
        Run(rule, subject, body, card.IsExcluded(rule.Id) ? "-ExcludeRule names this rule, so it was not tried" : unless);
    }

    /// <summary>As <see cref="Check"/>, for what later checks need. Null unless it passed.</summary>
    public T? Gather<T>(Rule rule, Subject subject, Func<T> body, string? unless = null)
        where T : class
    {
        T? result = null;
        Run(rule, subject, () => result = body(), unless);
        return result;
    }

    /// <summary>Records a failure, and lets the check go on.</summary>
    public void Note(Failed failure) =>
        card.Fail(failure.Cause ?? running.Rule, running.Subject, failure.Message, failure.Answer, failure.Fix);

    public Failed Failure(string request, Answer answer) => new($"{request} {answer.Describe(bench.TimeoutMilliseconds)}", answer);

    public Answer Ask(SetupPacket setup, byte[]? data = null) => Ask(Urb.ForControl(setup, data), bench.TimeoutMilliseconds);

    /// <summary>For a transfer on an endpoint, or for a change that the system must know of.</summary>
    public Answer Ask(Urb urb, int timeoutMilliseconds)
    {
        if (fatalRequests.Contains(Bench.Describe(urb)))
        {
            throw new Skipped($"It needs the request {Bench.Describe(urb)}, which kills the firmware");
        }

        var answer = bench.Send(urb, timeoutMilliseconds, call);
        if (!answer.IsFromDevice)
        {
            throw new Skipped($"The system does not pass the request {answer.Request} on to the device ({answer.Status})");
        }

        if (isThorough && (answer.IsSilence || watchesEachRequest) && !bench.Answers(call))
        {
            isDead = true;
            throw new Died(answer);
        }

        silences = answer.IsSilence ? silences + 1 : 0;
        lastAnswered = answer;
        return answer;
    }

    /// <summary>For finding the cause of a failure. Its own silence does not count against the device.</summary>
    public Answer AskAside(SetupPacket setup)
    {
        var before = silences;
        var answer = Ask(setup);
        silences = answer.IsSilence ? before : 0;
        return answer;
    }

    /// <summary>Fails unless the request succeeds, with data that is sound.</summary>
    public byte[] Expect(SetupPacket setup, string request, Func<byte[], bool>? isSound = null) => Judge(Ask(setup), request, isSound);

    public byte[] ExpectByte(SetupPacket setup, string request, byte wanted) =>
        Expect(setup, request, reply => reply is [var actual] && actual == wanted);

    public byte[] Judge(Answer answer, string request, Func<byte[], bool>? isSound = null) =>
        answer.IsOk && isSound?.Invoke(answer.Data) != false ? answer.Data : throw Failure(request, answer);

    public void ExpectStall(SetupPacket setup, string request)
    {
        if (Ask(setup) is { IsStall: false } answer)
        {
            throw Failure(request, answer);
        }
    }

    /// <summary>Puts something back as it was, even after Ctrl+C or after giving up. False if the device did not answer.</summary>
    public bool Restore(Urb urb) => !isDead && (fatalRequests.Contains(Bench.Describe(urb))
        || !bench.Send(urb, bench.CleanUpMilliseconds, call.With(CancellationToken.None)).IsSilence);

    /// <inheritdoc cref="Bench.StepsToReconfigure"/>
    public void Reconfigure() => _ = bench.StepsToReconfigure().TrueForAll(Restore);

    public void Restore(SetupPacket setup, byte[]? data = null) => Restore(Urb.ForControl(setup, data));

    /// <summary>False if it stays dead, which stops the checks.</summary>
    public bool Revive()
    {
        isDead = true;
        if (++revivals > MostRevivals)
        {
            WhyStopped = $"The firmware has died more than {MostRevivals} times";
        }

        if (!bench.Revive(call))
        {
            WhyStopped = "The device no longer answers";
            return false;
        }

        isDead = false;
        lastAnswered = null;
        if (Setting is { } setting)
        {
            Restore(Urb.ForSelectInterface(setting.Number, setting.AlternateSetting));
        }

        return true;
    }

    private void Run(Rule rule, Subject subject, Action body, string? unless)
    {
        call.ThrowIfCancelled();
        if ((WhyStopped ?? unless) is { } reason)
        {
            card.Skip(rule, subject, reason);
            return;
        }

        Starting?.Invoke(rule.Id);
        running = (rule, Setting is null ? subject : subject with { Name = $"{subject.Name} ({Setting})" });
        var rows = card.Rows.Count;
        var before = lastAnswered;
        if (TryOnce(body) is { } death)
        {
            card.KeepFirst(rows);
            FindKiller(body, death.Last, before);
        }

        if (!isThorough && silences >= MostSilences)
        {
            WhyStopped = $"The device failed to answer {MostSilences} requests in a row, so the other checks were left out";
            card.Fail(LiveRules.Unresponsive, subject, WhyStopped, lastAnswered);
        }
    }

    // Null if the device survived.
    private Died? TryOnce(Action body)
    {
        try
        {
            body();
            card.Pass(running.Rule, running.Subject);
        }
        catch (Failed failure)
        {
            Note(failure);
        }
        catch (Skipped skip) when (isThorough)
        {
            card.Skip(running.Rule, running.Subject, skip.Message);
        }
        catch (Skipped skip)
        {
            card.Skip(LiveRules.NotChecked, running.Subject, skip.Message, "Check it on Linux, or with the firmware's own tests.");
        }
        catch (Died death)
        {
            return death;
        }

        return null;
    }

    // Firmware may answer a request and only then crash, so the check is run again with a look at the device after each request.
    private void FindKiller(Action body, Answer silent, Answer? before)
    {
        var answered = lastAnswered == before ? before : null;
        var previous = lastAnswered;
        if (!Revive())
        {
            var after = previous is null ? "" : $", or by {previous.Request} before it";
            Blame(silent, $"The firmware was killed by the request {silent.Request}{after}, and {bench.WhyNotRevived}");
            return;
        }

        watchesEachRequest = true;
        var again = TryOnce(body);
        watchesEachRequest = false;
        if (again is not null)
        {
            fatalRequests.Add(again.Last.Request);
            var outcome = Revive() ? "A reset brought it back" : "No reset brought it back";
            Blame(again.Last, $"The request {again.Last.Request}, in the check of {running.Rule.Id}, kills the firmware. {outcome}");
        }
        else
        {
            var killer = answered ?? silent;
            Blame(killer, $"The firmware stopped answering after the request {killer.Request}. A reset brought it back");
        }
    }

    private void Blame(Answer killer, string problem) => card.Fail(LiveRules.Unresponsive, running.Subject, problem, killer,
        "Look for a crash or an endless loop in the handling of that request.");
}
