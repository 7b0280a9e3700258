# Installs those of the Debian packages that are missing, when run as root, and returns the ones still missing.
function Install-DebianPackage([string[]] $Name) {
    if (-not $Name -or -not $IsLinux -or -not (Get-Command dpkg-query -ErrorAction Ignore)) { return $Name }
    $findMissing = {
        $Name | Where-Object {
            $status = dpkg-query --show '--showformat=${db:Status-Status} ' $_ 2>$null
            $status -notmatch '(^| )installed' -or $LASTEXITCODE
        }
    }
    $missing = @(& $findMissing)
    if (-not $missing -or (id -u) -ne '0') { return $missing }

    Write-Host "Installing $missing"
    $env:DEBIAN_FRONTEND = 'noninteractive'
    apt-get update -qq | Out-Host
    apt-get -o DPkg::Lock::Timeout=300 install -y -qq --no-install-recommends @missing | Out-Null
    & $findMissing
}
