# Runs suites in their order, as many at a time as there are lanes. Returns what Invoke-Suite.ps1 returns, for each as it ends.
param([hashtable[]] $Definition, [string] $Filter, [int] $Lanes, [string] $Runner = "$PSScriptRoot/Invoke-Suite.ps1")
$waiting = [Collections.Generic.List[hashtable]]$Definition
$running = @{}

function Test-CanStart([hashtable] $Suite) {
    if ($running.Count -eq 0) { return $true }
    if ($running.Count -ge $Lanes -or $Suite.Alone) { return $false }
    foreach ($other in $running.Values) {
        if ($other.Alone -or ($Suite.Rig -and $Suite.Rig -eq $other.Rig)) { return $false }
    }
    $true
}

try {
    while ($waiting.Count -or $running.Count) {
        foreach ($suite in $waiting.ToArray()) {
            if (-not (Test-CanStart $suite)) { continue }
            Write-Host "Starting $($suite.Name)"
            $job = Start-ThreadJob { & $using:Runner $using:suite $using:Filter } -ThrottleLimit $Lanes
            $running[$job] = $suite
            $null = $waiting.Remove($suite)
        }

        $ended = Wait-Job -Job @($running.Keys) -Any
        $running.Remove($ended)
        $ended | Receive-Job -Wait -AutoRemoveJob -ErrorAction Stop
    }
}
finally { $running.Keys | Remove-Job -Force }
