using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Net.Sockets;

namespace LpcUsb.Wmi;

/// <summary>
/// Checks passwords one at a time for each address, and pauses after a wrong one. A right one waits its turn too: if only the wrong
/// were slow, a guesser would need no answer to know.
/// </summary>
/// <param name="accounts">Those that are let in.</param>
/// <param name="onRefused">Hears of each wrong password.</param>
internal sealed class Authenticator(IReadOnlyList<BasicCredential> accounts, Action<Caller>? onRefused = null)
{
    public const int PauseMilliseconds = 200;

    // Only those where someone waits or pauses, so the limit on connections bounds it. Its lock also guards their counts.
    private readonly Dictionary<IPAddress, AddressGate> gates = [];

    /// <summary>Null if it is nobody's. The pause has then passed, even if the client has left.</summary>
    public async Task<BasicCredential?> CheckAsync(string authorization, IPAddress client, CancellationToken closed)
    {
        var source = SourceOf(client);
        var gate = Enter(source);
        try
        {
            await gate.Turn.WaitAsync(closed);
            var account = accounts.FirstOrDefault(known => known.Accepts(authorization));
            try
            {
                if (account is null)
                {
                    // A name that is nobody's is not passed on, since it may be a password in the wrong field.
                    var named = accounts.FirstOrDefault(known => known.IsNamedBy(authorization));
                    onRefused?.Invoke(new(named?.UserName, client, MayChange: false));
                    await Task.Delay(PauseMilliseconds, CancellationToken.None);
                }

                return account;
            }
            finally
            {
                gate.Turn.Release();
            }
        }
        finally
        {
            Leave(source, gate);
        }
    }

    // One computer has a whole /64 of IPv6 to choose from.
    private static IPAddress SourceOf(IPAddress client) => client.AddressFamily == AddressFamily.InterNetworkV6
        ? new([.. client.GetAddressBytes().Take(8), .. new byte[8]])
        : client;

    private AddressGate Enter(IPAddress source)
    {
        lock (gates)
        {
            var gate = gates.TryGetValue(source, out var known) ? known : gates[source] = new();
            gate.Users++;
            return gate;
        }
    }

    private void Leave(IPAddress source, AddressGate gate)
    {
        lock (gates)
        {
            if (--gate.Users == 0)
            {
                gates.Remove(source);
            }
        }
    }

    [SuppressMessage("Design", "CA1001", Justification = "The semaphore never makes a handle.")]
    private sealed class AddressGate
    {
        public SemaphoreSlim Turn { get; } = new(1);

        public int Users { get; set; }
    }
}
