# Dot-sourced after Setup.ps1: builds Microsoft's CIM client (tests/rigs/cim-client), and runs scripts in it, each in a process of its own.
$CimClient = Join-Path $RepositoryRoot artifacts/cim-client
Invoke-Native env -u LD_PRELOAD "$RepositoryRoot/tests/rigs/cim-client/setup" $CimClient | Out-Null

# In the script, @cim names the session and the namespace, and Get-Failure gives the error of a block. Its output comes back through JSON.
function Start-CimClient($Provider, [scriptblock] $Script) {
    $prelude = {
        $ErrorActionPreference = 'Stop'
        $credential = [pscredential]::new($env:CIM_USER, (ConvertTo-SecureString $env:CIM_PASSWORD -AsPlainText))
        $uri = [uri]$env:CIM_URI
        $session = New-LoopbackCimSession -Port $uri.Port -Credential $credential -UseSsl:($uri.Scheme -eq 'https')
        $cim = @{ CimSession = $session; Namespace = 'root/LpcUsb' }
        function Get-Failure([scriptblock] $Script) {
            try { $null = & $Script; 'no failure' } catch { "$($_.Exception.NativeErrorCode): $_" }
        }
    }
    $command = "$prelude; & { $Script } | ConvertTo-Json -Depth 3 -WarningAction Ignore"
    $start = [Diagnostics.ProcessStartInfo]::new("$CimClient/pwsh", [string[]]('-NoProfile', '-NonInteractive', '-Command', $command))
    $start.RedirectStandardOutput = $start.RedirectStandardError = $true
    $null = $start.Environment.Remove('LD_PRELOAD')
    $start.Environment['CIM_URI'] = $Provider.Uri
    $start.Environment['CIM_USER'] = $Provider.Credential.UserName
    $start.Environment['CIM_PASSWORD'] = $Provider.Credential.GetNetworkCredential().Password
    $start.Environment['LPCUSB_MODULE'] = $ModulePath
    $process = [Diagnostics.Process]::Start($start)
    @{ Process = $process; Output = $process.StandardOutput.ReadToEndAsync(); Errors = $process.StandardError.ReadToEndAsync() }
}

function Receive-CimClient($Client) {
    if (-not $Client.Process.WaitForExit(180000)) { $Client.Process.Kill(); throw 'The CIM client did not finish.' }
    if ($Client.Process.ExitCode) { throw "The CIM client ended with $($Client.Process.ExitCode): $($Client.Errors.Result)" }
    $Client.Output.Result | ConvertFrom-Json
}

function Invoke-CimClient($Provider, [scriptblock] $Script) { Receive-CimClient (Start-CimClient $Provider $Script) }
