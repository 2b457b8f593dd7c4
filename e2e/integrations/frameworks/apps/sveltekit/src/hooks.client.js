import { goto } from '$app/navigation';

window.goTo = goto;
